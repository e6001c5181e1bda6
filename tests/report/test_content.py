"""What the file says. The simulated curve is known, and rises by 1 bp each business day."""

import html
import json
import re
import shutil

import pytest

from curvelib.admin.status import read_status
from curvelib.home import Home
from curvelib.report import overview_html
from tests import made_up
from tests.report.pages import CHINESE, DATES, HOSTILE, chart_json, chart_table, markup, words, zero_history

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def report(stocked, tmp_path_factory):
    return stocked.report("us", date=DATES[-1], out=tmp_path_factory.mktemp("content") / "us.html")


def true_pct(years):
    return made_up.true_zero_pct(years, 4 + (len(DATES) - 1) / 100)


def test_it_opens_on_the_rate_its_move_and_the_verdict(report):
    headline = r"us 2021-04-01 The 10-year zero rate is (\S+)% \(continuous\), (\S+) bp on the day"
    rate_pct, move_bp = map(float, re.search(headline, words(report)).groups())
    assert rate_pct == pytest.approx(true_pct(10), abs=0.005)
    assert move_bp == pytest.approx(1, abs=0.4)
    assert "Can it be trusted? Nothing needs attention" in words(report)
    assert "Simulated" not in words(report)


def test_moves_cover_a_day_a_week_and_a_month(report):
    rate = chart_table(report, "moves").query("model == 'nelson_siegel' and tenor_months == 120").iloc[0]
    assert list(rate[["day_change_bp", "week_change_bp", "month_change_bp"]]) == pytest.approx(
        [1, 5, 23], abs=0.4
    )


def test_carry_and_roll_down_follow_the_true_curve(report):
    ride = chart_table(report, "carry").query("model == 'nelson_siegel' and tenor_years == 5").iloc[0]
    assert ride.carry_bp == pytest.approx(100 * (true_pct(5) - true_pct(1)), abs=1)
    assert ride.roll_down_bp == pytest.approx(400 * (true_pct(5) - true_pct(4)), abs=1)


def test_the_history_follows_the_true_curve(report):
    history = zero_history(report, "nelson_siegel")
    assert history.index.strftime("%Y-%m-%d").tolist() == DATES
    truth = [made_up.true_zero_pct(10, 4 + number / 100) for number in range(len(DATES))]
    assert history[120].tolist() == pytest.approx(truth, abs=0.005)


def test_rates_that_rest_on_no_bond_are_marked(report):
    assert all(mark in words(report) for mark in ["30Y *", "1Y †", "Bonds span 1.1 to 29.1 years"])
    assert "20Y *" not in words(report)
    history = zero_history(report, "nelson_siegel")
    assert history.columns[history.isna().all()].tolist() == [3, 6, 360]
    assert chart_table(report, "carry").tenor_years.max() == 20


def test_a_tenor_two_months_beyond_the_longest_bond_is_marked_but_kept(warehouse, tmp_path):
    quotes = made_up.us_quotes(DATES[:1])
    longest = quotes["maturity_date"] == quotes["maturity_date"].max()
    quotes.loc[longest, "maturity_date"] = "2050-12-25"
    warehouse.run("us", made_up.write(quotes, tmp_path / "us.csv"), models="nelson_siegel", jobs=1)
    report = warehouse.report("us", out=tmp_path / "us.html")
    assert "30Y *" in words(report)
    assert zero_history(report, "nelson_siegel")[360].notna().all()
    assert chart_table(report, "carry").tenor_years.max() == 30


def test_text_from_files_is_shown_and_escaped(report):
    assert CHINESE in words(report)
    assert HOSTILE in words(report)
    assert "<img" not in markup(report)
    assert "<" not in chart_json(report)
    assert HOSTILE in set(chart_table(report, "bonds").display_name)


def test_an_earlier_report_is_what_it_would_have_been_on_the_day(stocked, warehouse, tmp_path):
    """Later curves, and the row quarantined on the last date, must leave no trace."""
    quotes = made_up.us_quotes(DATES[:8], level_pct=4.5, noise=0.002)
    (warehouse.home / "curvelib.toml").write_text((stocked.home / "curvelib.toml").read_text())
    warehouse.run(
        "agency", made_up.write(quotes, tmp_path / "agency.csv"), models=made_up.QUICK_MODELS, jobs=1
    )
    warehouse.run("us", made_up.write(made_up.us_quotes(DATES[:1]), tmp_path / "us.csv"), models="bspline")
    then = warehouse.report("agency", date=DATES[7])
    assert (
        words(stocked.report("agency", date=DATES[7])).split("Written by")[0]
        == words(then).split("Written by")[0]
    )

    everything = stocked.report(date=DATES[7], out=tmp_path / "all.html")
    shown = words(everything) + chart_json(everything)
    settlement = DATES[8]
    assert [day for day in DATES[8:] if day in shown] == [settlement]
    assert "LATE" not in shown
    assert len(zero_history(everything, "bspline")) == 8
    assert then.name == f"report-agency-{DATES[7]}.html"


def test_a_market_behind_the_others_says_so(stocked):
    text = words(stocked.report(date=DATES[-1]))
    assert "agency 2021-03-31" in text
    assert "No curve on 2021-04-01. This is the last one before it." in text


def test_a_market_with_no_curve_gives_the_reasons(stocked):
    text = words(stocked.report("tiny"))
    assert "This market has no curve." in text
    for reason in stocked.sql("SELECT reason FROM fit_diagnostics WHERE market = 'tiny'").reason:
        assert reason in text


def test_a_simulated_market_is_labelled_and_never_set_against_a_real_one(stocked, report):
    assert "Simulated: every price is made up" in words(stocked.report("demo_liquid"))
    compared = [row[0] for row in json.loads(chart_json(report))["best_histories"]["rows"]]
    assert compared == ["agency", "corp", "fed", "us", "us_real", "us_swap"]


def test_an_issuer_shows_its_spread_to_its_base(stocked):
    text = words(stocked.report("corp"))
    spread_bp = 100 * (
        stocked.curve("corp", DATES[-1]).zero_pct(10) - stocked.curve("us", DATES[-1]).zero_pct(10)
    )
    row = re.search(r"corp less us, on 2021-04-01 .*? 10Y \S+ \S+ (\S+)", text)
    assert float(row[1]) == pytest.approx(spread_bp, abs=0.06)
    assert "the curve is that of us plus an extended spread" in text


def test_wrong_settings_are_the_homes_row_and_the_curves_still_show(stocked, warehouse):
    shutil.copytree(stocked.home, warehouse.home, dirs_exist_ok=True)
    (warehouse.home / "curvelib.toml").write_text("[markets.us]\nlookback = 1")
    (concern,) = [each for each in read_status(Home.named(warehouse.home)).problems if each.market is None]
    text = html.unescape(re.sub(r"<[^>]*>", "", overview_html(Home.named(warehouse.home))))
    assert "Needs attention: the home" in text
    assert f"configuration: {concern.message}" in text
    assert f"{stocked.curve('us', DATES[-1]).zero_pct(10):.3f}" in text


def test_a_weekly_market_has_its_weeks_move_among_all_the_markets(warehouse, tmp_path):
    (path := tmp_path / "zeros.csv").write_text("date,2Y,10Y\n2021-03-05,1.5,2.5\n2021-03-12,1.57,2.53\n")
    warehouse.import_curves("fed", path)
    assert re.search(r"fed 2021-03-12 imported week 1.570 \+7.0 .* 2.530 \+3.0", words(warehouse.report()))
