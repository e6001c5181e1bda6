"""The report in headless Chromium."""

import csv
import io
import shutil
import subprocess
from math import expm1

import pytest
from playwright.sync_api import sync_playwright

from tests.report.pages import CHINESE, DATES, FORMULA, HOSTILE

pytestmark = pytest.mark.slow

SHOWN = "article:not([hidden])"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("there is no browser: install chromium to test the report's charts")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def visit(browser):
    """Open a report. Any error, dialog or request for anything but that file fails the test."""
    page = browser.new_page(viewport={"width": 1400, "height": 1000}, offline=True)
    page.set_default_timeout(300_000)  # A busy machine is not a failure.
    problems, requests = [], []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))

    def open_report(path, width=1400):
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(path.as_uri())
        page.wait_for_selector(f"{SHOWN}[aria-busy=false]")
        return page

    yield open_report
    assert problems == []
    fetched = {url.partition("#")[0] for url in requests if not url.startswith(("data:", "blob:"))}
    assert fetched == {page.url.partition("#")[0]}
    page.close()


def choose(page, selector, value):
    page.select_option(selector, value)
    page.wait_for_selector(f"{SHOWN}[aria-busy=false]")


def drawn(page, chart, name):
    """The parts of a chart's line that have this name."""
    traces = page.eval_on_selector(f"{SHOWN} [data-chart={chart}]", "chart => chart.data")
    return [trace for trace in traces if trace.get("name") == name]


def test_switching_model_and_market_redraws_from_the_stored_curves(visit, stocked):
    page = visit(stocked.report())
    for market, day, model in [("us", DATES[-1], "bspline"), ("agency", DATES[-2], "nelson_siegel")]:
        choose(page, "#market", market)
        choose(page, "#model", model)
        stored = stocked.sql(
            f"FROM curve_points WHERE market = '{market}' AND curve_date = '{day}' AND model = '{model}' "
            "ORDER BY tenor_months"
        )
        solid, dotted = drawn(page, "curve", "Zero")
        assert solid["y"] == pytest.approx(list(stored.zero_pct[~stored.is_extrapolated]), abs=1e-4)
        assert dotted["y"][1:] == pytest.approx(list(stored.zero_pct[stored.is_extrapolated]), abs=1e-4)
        assert dotted["line"]["dash"] == "dot"
        assert f"Model: {model}" in page.inner_text(f"{SHOWN} .headline:visible")

    titles = page.eval_on_selector_all(
        f"{SHOWN} [data-chart]", "charts => charts.map(chart => chart.layout.yaxis.title?.text)"
    )
    assert len(titles) == 12
    assert all(title.endswith(("(%)", "(bp)", "Tenor")) for title in titles)

    choose(page, f"{SHOWN} .card:has([data-chart=models]) select", "forward_pct")
    assert drawn(page, "models", model)[0]["y"][0] == pytest.approx(stored.forward_pct[0], abs=1e-4)
    assert drawn(page, "curve", "Market zero") == []
    choose(page, "#market", "demo_liquid")
    (market_zero, _), (zero, _) = drawn(page, "curve", "Market zero"), drawn(page, "curve", "Zero")
    assert market_zero["y"][23] == pytest.approx(200 * expm1(zero["y"][23] / 200), abs=0.02)
    choose(page, "#market", "tiny")
    assert "This market has no curve" in page.inner_text(SHOWN)


def test_names_show_as_they_were_written_on_a_first_date(visit, stocked):
    page = visit(stocked.report("us", date=DATES[0]))
    assert "A history needs curves on two dates" in page.text_content("[data-chart=surface]")
    for place, name in enumerate([CHINESE, HOSTILE]):
        page.locator("[data-chart=residuals] .trace").first.locator(".point").nth(6 + 2 * place).hover(
            force=True
        )
        label = page.locator("[data-chart=residuals] .hovertext", has_text=name)
        label.wait_for()
        assert label.locator("a").count() == 0
    assert page.locator("img").count() == 0


@pytest.fixture(scope="module")
def everything(stocked, tmp_path_factory):
    return stocked.report(out=tmp_path_factory.mktemp("browser") / "all.html")


@pytest.fixture(params=[390, 1400])
def page(request, visit, everything):
    return visit(everything, request.param)


def card(page, title):
    return page.locator(f"{SHOWN} .card", has=page.get_by_role("heading", name=title, exact=True))


def downloaded(page, title):
    with page.expect_download() as download:
        card(page, title).locator("button.csv").click()
    return list(csv.reader(io.StringIO(download.value.path().read_text(encoding="utf-8-sig"))))


def test_histories_follow_the_model_and_a_link_keeps_the_view(page, stocked):
    def zero_pct(day, years, model, market="us"):
        return stocked.sql("SELECT zero_rate(?, ?, ?, model := ?)", [market, day, years, model]).iloc[0, 0]

    choose(page, "#model", "bspline")
    assert drawn(page, "keyRates", "10Y")[0]["y"][3] == pytest.approx(
        zero_pct(DATES[3], 10, "bspline"), abs=6e-4
    )
    slope_bp = 100 * (zero_pct(DATES[3], 10, "bspline") - zero_pct(DATES[3], 2, "bspline"))
    assert drawn(page, "slopes", "2s10s")[0]["y"][3] == pytest.approx(slope_bp, abs=0.11)
    # A simulated market is never set against a real one.
    (spread,) = page.eval_on_selector(f"{SHOWN} [data-chart=spreads]", "chart => chart.data")
    assert (spread["name"], spread["x"]) == ("agency", DATES[:-1])
    assert spread["y"] == pytest.approx([-50] * len(DATES[:-1]), abs=1.5)

    assert drawn(page, "overlay", DATES[-2])
    page.fill(f"{SHOWN} [name=date]", "2021-03-07")  # A Sunday.
    page.click("nav a[href='#history']")
    page.reload()
    page.wait_for_selector(f"{SHOWN}[aria-busy=false]")
    assert page.input_value("#model") == "bspline"
    (difference,) = drawn(page, "difference", f"{DATES[-1]} minus {DATES[4]}")
    moved_bp = 100 * (zero_pct(DATES[-1], 10, "bspline") - zero_pct(DATES[4], 10, "bspline"))
    assert difference["y"][difference["x"].index("10Y")] == pytest.approx(moved_bp, abs=0.11)
    assert 0 < page.locator(f"{SHOWN} [data-section=history]").bounding_box()["y"] < 200

    page.evaluate("location.hash = 'market=agency&against=us&model=unknown'")
    page.wait_for_selector(f"{SHOWN}[aria-busy=false] h1:has-text('agency')")
    assert drawn(page, "overlay", f"us {DATES[-2]}")[0]["y"][11] == pytest.approx(
        zero_pct(DATES[-2], 10, "best"), abs=6e-4
    )


def test_bonds_are_searched_sorted_and_downloaded(page, stocked):
    model = page.input_value("#model")
    stored = stocked.sql("FROM rich_cheap('us', ?, model := ?) ORDER BY yield_pct DESC", [DATES[-1], model])
    bonds = card(page, "Every quoted bond")
    for _ in range(2):
        bonds.locator("th", has_text="Yield").click()
    header, *rows = downloaded(page, "Every quoted bond")
    assert [row[1] for row in rows] == stored["bond_id"].tolist()
    z_scores = [float(row[header.index("z-score")] or "nan") for row in rows]
    assert z_scores == pytest.approx(stored["z_score"].tolist(), abs=0.06, nan_ok=True)
    cheapness_bp = [float(row[header.index("Cheap by (bp)")]) for row in rows]
    assert cheapness_bp == pytest.approx(stored["cheapness_bp"].tolist(), abs=0.06)
    assert {row[0] for row in rows} == {CHINESE, HOSTILE, f"'{FORMULA}"}

    bonds.locator("[type=search]").fill("b202 央債")
    assert [row[1] for row in downloaded(page, "Every quoted bond")[1:]] == [
        "B2028",
        "B2026",
        "B2024",
        "B2022",
    ]

    header, *points = downloaded(page, "The curve")
    assert header == ["Series", "Maturity (years)", "Rate (%)", "Note"]
    (ten_years,) = [float(rate) for name, years, rate, _ in points if (name, years) == ("Zero", "10")]
    assert ten_years == pytest.approx(stocked.curve("us", DATES[-1]).zero_pct(10), abs=1e-4)
    assert f"'{FORMULA}" in {note for *_, note in points}
    assert page.locator(f"{SHOWN} .card:has(table, .chart):not(:has(button.csv))").count() == 0


def test_charts_fit_the_window_and_show_bands_and_premia(page):
    width = page.viewport_size["width"]
    page.set_viewport_size({"width": 1600, "height": 900})
    choose(page, "#market", "demo_liquid")
    choose(page, "#model", "fair_value")
    assert len(drawn(page, "curve", "Forward, 95%")[0]["y"]) > 100
    assert len(drawn(page, "residuals", "Premium")[0]["y"]) == 15

    choose(page, "#market", "us")
    page.set_viewport_size({"width": width, "height": 900})
    choose(page, "#market", "demo_liquid")
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth", timeout=60_000)
    chart = page.locator(f"{SHOWN} [data-chart=curve]")
    assert chart.locator(".main-svg").first.bounding_box()["width"] == pytest.approx(
        chart.bounding_box()["width"], abs=1
    )
    assert chart.locator(".legend").bounding_box()["height"] < chart.bounding_box()["height"] / 6


def test_in_print_the_long_end_shows_and_no_heading_ends_a_page(visit, everything, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is absent: install poppler-utils to test the printed report")
    page = visit(everything)
    headings = set(page.locator(f"{SHOWN} :is(h2 > span, h2:not(:has(span)), h3)").all_inner_texts())
    page.pdf(path=tmp_path / "report.pdf", format="A4")
    text = subprocess.run(
        ["pdftotext", "-layout", tmp_path / "report.pdf", "-"], capture_output=True, text=True
    ).stdout
    sheets = [sheet.strip().splitlines() for sheet in text.split("\f") if sheet.strip()]
    assert ["0", "5", "10", "15", "20", "25", "30"] in [line.split() for line in sheets[0]]
    assert not {sheet[-1].strip() for sheet in sheets} & headings


def test_an_imported_curve_is_drawn_over_its_whole_length(visit, warehouse, tmp_path):
    (path := tmp_path / "zeros.csv").write_text("date,years,zero_pct\n2021-03-01,2,1.5\n2021-03-01,20,2.5\n")
    warehouse.import_curves("fed", path)
    page = visit(warehouse.report())
    first, last = page.eval_on_selector(f"{SHOWN} [data-chart=curve]", "chart => chart.layout.xaxis.range")
    assert first == 0 and last >= 20
