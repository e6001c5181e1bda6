"""The report in headless Chromium."""

import csv
import io
import os
import re
import shutil
import subprocess
import sys
from math import expm1, log1p

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from tests.report.pages import CHINESE, DATES, FORMULA, HOSTILE, UNQUOTED_DATE

pytestmark = pytest.mark.slow

SHOWN = "article:not([hidden])"
DEVICES = {
    "desktop": {"viewport": {"width": 1400, "height": 900}},
    "phone": {"viewport": {"width": 390, "height": 800}, "is_mobile": True, "has_touch": True},
}


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("there is no browser: install chromium to test the report's charts")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="module")
def everything(stocked, tmp_path_factory):
    return stocked.report(out=tmp_path_factory.mktemp("browser") / "all.html")


@pytest.fixture(scope="module")
def tabs(browser, everything):
    """A tab for each device, opened when first wanted, with any error, dialog or other request that it has seen."""
    opened = {}

    def tab(device):
        if device not in opened:
            page, problems = browser.new_page(offline=True, **DEVICES[device]), []
            page.set_default_timeout(300_000)  # A busy machine is not a failure.
            page.on("console", lambda message: message.type == "error" and problems.append(message.text))
            page.on("pageerror", lambda error: problems.append(error))
            page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
            allowed = (everything.parent.as_uri(), "data:", "blob:")
            page.on(
                "request", lambda request: request.url.startswith(allowed) or problems.append(request.url)
            )
            opened[device] = page, problems
        return opened[device]

    return tab


@pytest.fixture
def visit(tabs, everything):
    """Follow a link into the report. Loading it is slow, so the tests share their tabs."""
    problems = []

    def follow(link="", device="desktop", path=everything):
        page, seen = tabs(device)
        problems.append(seen)
        if page.url.startswith(path.as_uri()):
            # The last part makes it a change of address, whatever the tab showed.
            page.evaluate(
                """link => new Promise(done => {
                    addEventListener("hashchange", () => done(), { once: true });
                    location.hash = `${link}&anew`;
                })""",
                link,
            )
        else:
            page.goto(f"{path.as_uri()}#{link}")
        page.wait_for_selector(f"{SHOWN}[aria-busy=false]")
        return page

    yield follow
    found = [problem for seen in problems for problem in seen]
    for seen in problems:
        seen.clear()
    assert found == []


def choose(page, selector, value):
    page.select_option(selector, value)
    page.wait_for_selector(f"{SHOWN}[aria-busy=false]")


def drawn(page, chart, name):
    """The parts of a chart's line that have this name."""
    traces = page.eval_on_selector(f"{SHOWN} [data-chart={chart}]", "chart => chart.data")
    return [trace for trace in traces if trace.get("name") == name]


def test_switching_model_and_market_redraws_from_the_stored_curves(visit, stocked):
    page = visit("market=us")
    for market, day, model in [("us", DATES[-1], "bspline"), ("agency", DATES[-2], "nelson_siegel")]:
        choose(page, "#market", market)
        choose(page, "#model", model)
        stored = stocked.sql(
            f"FROM curve_points WHERE market = '{market}' AND curve_date = '{day}' AND model = '{model}' "
            "ORDER BY tenor_months"
        )
        solid, dotted, before = drawn(page, "curve", "Zero")
        is_outside = stored.is_extrapolated | stored.is_short_extrapolated
        assert solid["y"] == pytest.approx(list(stored.zero_pct[~is_outside]), abs=1e-4)
        assert dotted["y"][1:] == pytest.approx(list(stored.zero_pct[stored.is_extrapolated]), abs=1e-4)
        assert before["x"][:-1] == pytest.approx(
            list(stored.tenor_years[stored.is_short_extrapolated]), abs=1e-4
        )
        assert dotted["line"]["dash"] == before["line"]["dash"] == "dot"
        assert f"Model: {model}" in page.inner_text(f"{SHOWN} .headline:visible")

    titles = page.eval_on_selector_all(
        f"{SHOWN} [data-chart]", "charts => charts.map(chart => chart.layout.yaxis.title?.text)"
    )
    assert len(titles) == 14
    assert all(title.endswith(("(%)", "(bp)", "Tenor")) for title in titles)

    choose(page, f"{SHOWN} .card:has([data-chart=models]) select", "forward_pct")
    assert drawn(page, "models", model)[2]["y"][0] == pytest.approx(stored.forward_pct[0], abs=1e-4)
    assert drawn(page, "curve", "Market zero") == []
    choose(page, "#market", "demo_liquid")
    (market_zero, *_), (zero, *_) = drawn(page, "curve", "Market zero"), drawn(page, "curve", "Zero")
    assert market_zero["y"][23] == pytest.approx(200 * expm1(zero["y"][23] / 200), abs=0.02)
    choose(page, "#market", "tiny")
    assert "This market has no curve" in page.inner_text(SHOWN)


def test_names_show_as_they_were_written_on_a_first_date(visit, stocked, everything):
    page = visit(path=stocked.report("us", date=DATES[0], out=everything.with_name("first.html")))
    assert "A history needs curves on two dates" in page.text_content("[data-chart=surface]")
    for place, name in enumerate([CHINESE, HOSTILE]):
        page.locator("[data-chart=residuals] .trace").first.locator(".point").nth(6 + 2 * place).hover(
            force=True
        )
        label = page.locator("[data-chart=residuals] .hovertext", has_text=name)
        label.wait_for()
        assert label.locator("a").count() == 0
    assert page.locator("img").count() == 0


@pytest.fixture(params=DEVICES)
def page(request, visit):
    return visit("market=us", request.param)


def card(page, title):
    return page.locator(f"{SHOWN} .card", has=page.get_by_role("heading", name=title, exact=True))


def named_download(page, title):
    with page.expect_download() as download:
        card(page, title).locator("button.csv").click()
    text = download.value.path().read_text(encoding="utf-8-sig")
    return download.value.suggested_filename, list(csv.reader(io.StringIO(text)))


def downloaded(page, title):
    return named_download(page, title)[1]


def shown_rows(card):
    return card.locator("tbody tr:visible").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim().replace('−', '-')))"
    )


def test_histories_follow_the_model_and_a_link_keeps_the_view(page, stocked):
    def zero_pct(day, years, model, market="us"):
        return stocked.sql("SELECT zero_rate(?, ?, ?, model := ?)", [market, day, years, model]).iloc[0, 0]

    choose(page, "#model", "bspline")
    assert drawn(page, "keyRates", "10Y")[0]["y"][3] == pytest.approx(
        zero_pct(DATES[3], 10, "bspline"), abs=6e-4
    )
    slope_bp = 100 * (zero_pct(DATES[3], 10, "bspline") - zero_pct(DATES[3], 2, "bspline"))
    assert drawn(page, "slopes", "2s10s")[0]["y"][3] == pytest.approx(slope_bp, abs=0.11)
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

    page.evaluate("location.hash = 'market=agency&against=us'")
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

    bonds.locator("[type=search]").fill("")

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


def test_it_opens_on_all_the_markets_and_says_what_status_says(visit, stocked, cli):
    checked = cli("status", "--check", "--home", stocked.home)
    said = re.findall(r"  (\w+) \((\w+)\): (.*)", checked.stdout.partition("Needs attention")[2])
    assert {(market, kind) for market, kind, _ in said} >= {
        ("agency", "late"),
        ("uk", "late"),
        ("tiny", "no_curve"),
    }

    for device in DEVICES:
        page = visit(device=device)
        rows = {row[0].split()[0]: row for row in shown_rows(card(page, "Latest curves"))}
        assert rows.keys() == {*stocked.status()["market"], "uk"}
        lines = [(market, line) for market, row in rows.items() for line in row[-1].splitlines()]
        expected = [(market, f"{kind}: {message}") for market, kind, message in said]
        assert sorted(line for line in lines if line[1] != "Nothing") == sorted(expected)
        assert set(list(rows)[: len(dict(expected))]) == set(dict(expected))
        last = page.locator(f"{SHOWN} .concerns li").last.bounding_box()
        assert last["x"] + last["width"] <= page.viewport_size["width"]

    _, day, _, period, *rates, _ = rows["us"]
    assert (day, period) == (DATES[-1], "day")
    assert float(rates[4]) == pytest.approx(stocked.curve("us", day).zero_pct(10), abs=6e-4)
    assert float(rates[5]) == pytest.approx(1, abs=0.4)  # The simulated curve rises by 1 bp a day.
    assert rates[6:] == ["", ""]  # No bond comes near 30 years.

    page.get_by_role("link", name="agency", exact=True).click()
    assert page.inner_text(f"{SHOWN} .trust .concerns") == rows["agency"][-1]
    page.go_back()
    page.wait_for_selector(f"{SHOWN} .overview")


def test_an_imported_curve_is_whole_and_has_only_what_applies(visit):
    page = visit("market=fed")
    first, last = page.eval_on_selector(f"{SHOWN} [data-chart=curve]", "chart => chart.layout.xaxis.range")
    assert first == 0 and last >= 20
    sections = page.locator("nav a").all_inner_texts()
    assert sections == ["Curve", "Carry", "History", "Spreads", "Premia", "Data"]
    assert page.locator(f"{SHOWN} tbody:not(:has(tr))").count() == 0
    assert page.locator("#model").is_hidden()


def test_par_rates_are_not_called_bonds_and_sort_by_length(visit):
    page = visit("market=us_swap")
    assert "6 rates fitted" in page.inner_text(f"{SHOWN} .trust")
    assert "cheap" not in page.inner_text(SHOWN).lower()
    for title, shortest in [
        ("Every quoted rate", ["6M", "1Y", "2Y", "5Y"]),
        ("Key rates", ["6M", "1Y", "2Y", "3Y"]),
    ]:
        for _ in range(2):
            card(page, title).locator("th", has_text="Tenor").click()
        assert [row[0].split()[0] for row in shown_rows(card(page, title))][:-5:-1] == shortest


def test_linkers_lie_on_their_curve_and_nothing_is_said_of_tenors_before_them(visit, stocked):
    page = visit("market=us_real&model=bspline")
    (dots,), (par, *_) = drawn(page, "curve", "Bonds, adjusted"), drawn(page, "curve", "Par")
    quoted = stocked.sql(
        "FROM bond_quotes WHERE market = 'us_real' AND quote_date = ? AND exclusion_reason IS NULL ORDER BY bond_id",
        [DATES[-1]],
    )
    on_curve_pct = np.interp(dots["x"][1], par["x"], par["y"])
    assert dots["y"] == pytest.approx(quoted["adjusted_yield_pct"].tolist(), abs=1e-4)
    assert abs(dots["y"][1] - on_curve_pct) < 0.03 < abs(quoted["yield_pct"][1] - on_curve_pct)

    assert page.inner_text(f"{SHOWN} .verdict") == "Nothing needs attention"
    widest_years = re.search(r"widest at the (\S+)-year tenor", page.inner_text(f"{SHOWN} .trust"))[1]
    assert float(widest_years) > min(dots["x"]) > 2


def test_a_link_gives_its_own_view_or_a_message(visit):
    page = visit(f"market=us&date={DATES[3]}&history=best")
    assert drawn(page, "overlay", DATES[3])
    visit("market=us&model=bspline")
    assert drawn(page, "overlay", DATES[-2])
    assert page.input_value(f"{SHOWN} [name=history]") == "model"
    assert page.locator("#notice").is_hidden()

    visit("market=japan&section=history")
    assert "the market “japan”" in page.inner_text("#notice")
    assert page.inner_text(f"{SHOWN} h1") == "All markets"
    visit("market=us&model=cubic&date=soon")
    assert "the model “cubic” and the date “soon”" in page.inner_text("#notice")


def test_data_quality_is_counted_by_reason_and_downloads_whole(visit):
    page = visit("market=corp")
    assert [row[0] for row in shown_rows(card(page, "Quarantined rows"))] == ["42", "14"]
    header, *rows = downloaded(page, "Quarantined rows")
    assert len({row[header.index("row_number")] for row in rows}) == 56

    unfitted, unquoted = shown_rows(card(page, "Days with no curve"))
    assert (unfitted[:2], unquoted) == (["12", "not fitted yet"], ["1", "no quotes", UNQUOTED_DATE])
    assert [day for day, _ in downloaded(page, "Days with no curve")[1:]] == DATES[9:-2][::-1]


def test_each_download_says_what_it_holds(visit):
    found = []
    for choices in ["rate=par_pct&tenor=24&history=best", "rate=forward_pct&tenor=120"]:
        page = visit(f"market=us&model=bspline&{choices}")
        for title in ["Every model's curve", "Swap spreads"]:
            name, (header, *_) = named_download(page, title)
            found.append((name.removeprefix(f"us-{DATES[-1]}-"), header[2]))
    assert found == [
        ("every-models-curve-Par.csv", "Par rate (%)"),
        ("swap-spreads-best-2Y.csv", "2Y spread (bp)"),
        ("every-models-curve-Forward.csv", "Forward rate (%)"),
        ("swap-spreads-bspline-10Y.csv", "10Y spread (bp)"),
    ]


def test_a_swipe_on_a_chart_scrolls_the_page(visit):
    page = visit("market=us", "phone")
    chart = page.locator(f"{SHOWN} [data-chart=curve]")
    box, ranges = chart.bounding_box(), "chart => [chart.layout.xaxis.range, chart.layout.yaxis.range]"
    before = chart.evaluate(ranges)
    touch = page.context.new_cdp_session(page)
    x, y = box["x"] + box["width"] / 2, box["y"] + 0.7 * box["height"]
    for step, kind in enumerate(["touchStart", *["touchMove"] * 8]):
        touch.send(
            "Input.dispatchTouchEvent",
            {"type": kind, "touchPoints": [{"x": x + 4 * step, "y": y - 20 * step}]},
        )
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.wait_for_function("() => scrollY > 100", timeout=30_000)
    assert chart.evaluate(ranges) == before


def test_print_is_a_summary_whatever_was_searched_for(visit, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is absent: install poppler-utils to test the printed report")

    def printed():
        page.pdf(path=tmp_path / "report.pdf", format="A4")
        text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "report.pdf", "-"], text=True)
        return [sheet.strip().splitlines() for sheet in text.split("\f") if sheet.strip()]

    page = visit("market=us")
    headings = page.locator(f"{SHOWN} :is(h2 > span, h2:not(:has(span)), h3)").all_inner_texts()
    sheets = printed()
    assert len(sheets) <= 3
    assert ["0", "5", "10", "15", "20", "25", "30"] in [line.split() for line in sheets[0]]
    assert not any(sheet[-1].strip().startswith(tuple(headings)) for sheet in sheets)
    search = card(page, "Every quoted bond").locator("[type=search]")
    search.fill("B2031")
    assert printed() == sheets
    search.fill("")


def test_each_kind_of_spread_has_its_own_chart_and_the_markets_sign(visit, stocked):
    def spreads(page):
        return page.locator(f"{SHOWN} [data-chart$=Spreads]").evaluate_all(
            """charts => Object.fromEntries(charts.map(chart => [
                chart.dataset.chart, Object.fromEntries(chart.data.map(trace => [trace.name, trace.y.at(-1)])),
            ]))"""
        )

    us, real, corp = (stocked.curve(name, DATES[-1]).zero_pct(10) for name in ["us", "us_real", "corp"])
    swap_pct = 200 * log1p(4.51 / 200)
    found = spreads(visit("market=us&history=best"))
    assert found == {
        "breakevenSpreads": {"us less us_real": pytest.approx(us - real, abs=0.002)},
        "creditSpreads": {"corp less us": pytest.approx(100 * (corp - us), abs=0.2)},
        "swapSpreads": {"us_swap less us": pytest.approx(100 * (swap_pct - us), abs=1)},
        "domesticSpreads": {
            "us less agency": pytest.approx(-50, abs=1.5),
            "us less fed": pytest.approx(100 * (us - 3), abs=0.2),
        },
    }
    assert spreads(visit("market=us_real")) == {"breakevenSpreads": found["breakevenSpreads"]}
    on_swaps_page = spreads(visit("market=us_swap"))["swapSpreads"]
    assert on_swaps_page["us_swap less us"] == found["swapSpreads"]["us_swap less us"]


def test_a_bond_is_found_by_its_coupon_and_year(visit):
    bonds = card(visit("market=corp"), "Every quoted bond")
    for words, names in {
        "2.25 2024": ["2¼% May 2024"],
        "2.25% 2027": ["2¼% May 2027"],
        "2.25 2029": [],
        "2 1/4": ["2¼% May 2024", "2¼% May 2027"],
        "2-1/4% 2027": ["2¼% May 2027"],
        "2024 12 1/4": ["12¼% May 2024"],
        "2¼ 2024": ["2¼% May 2024"],
        "2 3/8": [],
    }.items():
        bonds.locator("[type=search]").fill(words)
        assert [row[0] for row in shown_rows(bonds)] == names


def test_a_figure_that_rounds_to_zero_has_no_minus(visit):
    page = visit("market=us")
    figures = page.evaluate("[fixed(-0.0004, 3), fixed(-0.06, 1), signed(-0.04, 1), signed(-0.06, 1)]")
    assert figures == ["0.000", "-0.1", "+0.0", "-0.1"]
    assert not re.search(r"[-−]0\.0+\b", page.inner_text(SHOWN))

    page.evaluate(
        """async chart => {
            await Plotly.restyle(chart, { y: [chart.data[0].y.map(() => -0.04)] }, 0);
            Plotly.Fx.hover(chart, [{ curveNumber: 0, pointNumber: 0 }]);
        }""",
        page.query_selector(f"{SHOWN} [data-chart=moves]"),
    )
    assert re.search(r", 0(\.0)?\)", page.text_content(f"{SHOWN} [data-chart=moves] .hovertext .nums"))


def test_a_column_of_dashes_is_left_out_but_downloaded(visit):
    def headings(title):
        return {text.splitlines()[0] for text in card(page, title).locator("th:visible").all_inner_texts()}

    page = visit("market=demo_liquid&model=bspline")  # It has one date, and bspline has no premia.
    assert headings("Key rates") == {"Tenor", "Zero", "Market", "Par", "Forward"}
    assert headings("Every quoted bond").isdisjoint({"Premium", "z-score"})
    assert "Premium (bp)" in downloaded(page, "Every quoted bond")[0]
    choose(page, "#model", "fair_value")
    shown = headings("Every quoted bond")
    assert "Premium" in shown
    assert card(page, "Every quoted bond").locator("tbody tr").first.locator("td:visible").count() == len(
        shown
    )


@pytest.fixture
def served(stocked, tmp_path):
    """The address of the pages that Airflow's API server has."""
    homes = {"CURVELIB_HOME": str(stocked.home), "AIRFLOW_HOME": str(tmp_path / "airflow")}
    command = [sys.executable, "-m", "tests.report.served"]
    with subprocess.Popen(command, env=os.environ | homes, stdout=subprocess.PIPE, text=True) as server:
        try:
            port = next(line.split()[1] for line in server.stdout if line.startswith("port "))
            yield f"http://127.0.0.1:{port}/curvelib/"
        finally:
            server.kill()


def test_the_page_says_how_to_see_an_earlier_date_and_in_airflow_shows_it(visit, browser, served, stocked):
    overview = shown_rows(card(visit(), "Latest curves"))
    assert "curvelib report --market us --date" in visit("market=us").inner_text(f"{SHOWN} .earlier")

    with browser.new_page(**DEVICES["desktop"]) as page:
        page.set_default_timeout(300_000)
        page.goto(served)
        assert shown_rows(page.locator(".overview")) == overview
        page.get_by_role("link", name="us", exact=True).click()
        page.fill("form [name=date]", DATES[3])
        page.get_by_role("button", name="Show", exact=True).click()
        page.wait_for_selector(f"{SHOWN}[aria-busy=false] h1:has-text('{DATES[3]}')")
        assert page.url.startswith(f"{served}us?date={DATES[3]}")
        stored = stocked.sql(
            "FROM bond_quotes WHERE market = 'us' AND quote_date = ? ORDER BY bond_id", [DATES[3]]
        )
        prices = [float(row[3]) for row in shown_rows(card(page, "Every quoted bond"))]
        assert prices == pytest.approx(stored["clean_price"].tolist(), abs=6e-4)

        for address, message in {
            "us?date=2021-03-07": "the last one before it is on 2021-03-05",
            "us?date=soon": "write it as YYYY-MM-DD",
            "japan": "no curves for japan",
        }.items():
            assert page.goto(served + address).status == 404
            assert message in page.inner_text("body")
