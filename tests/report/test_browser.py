"""The report in headless Chromium."""

import shutil
from math import expm1

import pytest
from playwright.sync_api import sync_playwright

from tests.report.pages import CHINESE, DATES, HOSTILE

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

    def open_report(path):
        page.goto(path.as_uri())
        page.wait_for_selector(f"{SHOWN}[aria-busy=false]")
        return page

    yield open_report
    assert problems == []
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [page.url]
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
    assert len(titles) == 10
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
