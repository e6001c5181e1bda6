import subprocess
import sys

import pandas as pd
import pytest

from tests import made_up

MODEL = "nelson_siegel"
# 31 May 2021 is Memorial Day.
DAYS = ["2021-05-25", "2021-05-26", "2021-05-27", "2021-05-28", "2021-05-31", "2021-06-01", "2021-06-02"]
PAR_RATES_PCT = {"6M": 2.0, "1Y": 2.2, "2Y": 2.5, "5Y": 3.0, "10Y": 3.3, "30Y": 3.5}


def prices(days):
    return made_up.us_quotes(days, noise=0.01)


def scaled(quotes, column, factor, days):
    return quotes.assign(**{column: quotes[column].mask(quotes["date"].isin(days), quotes[column] * factor)})


def par_rates(factors, level_pct=0.0):
    days = pd.bdate_range("2021-03-01", periods=len(factors))
    return pd.DataFrame(
        {"date": day.date(), "tenor": tenor, "par_rate_pct": (rate_pct + level_pct + number / 100) * factor}
        for number, (day, factor) in enumerate(zip(days, factors, strict=True))
        for tenor, rate_pct in PAR_RATES_PCT.items()
    )


def failures(warehouse):
    found = warehouse.sql(
        "SELECT quote_date::VARCHAR, check_name, is_blocking FROM day_checks WHERE NOT is_passed"
    )
    return set(found.itertuples(index=False, name=None))


def curve_dates(warehouse):
    return warehouse.sql("SELECT DISTINCT curve_date::VARCHAR AS day FROM curve_points ORDER BY 1")[
        "day"
    ].tolist()


def configure(warehouse, line):
    warehouse.home.mkdir(exist_ok=True)
    (warehouse.home / "curvelib.toml").write_text(f"[markets.us]\n{line}\n")


@pytest.fixture
def run(warehouse, tmp_path):
    def run(quotes, name="quotes.csv"):
        return warehouse.run("us", made_up.write(quotes, tmp_path / name), models=MODEL)

    return run


@pytest.mark.slow
def test_a_stale_holiday_is_blocked_unless_it_was_published_before_its_original_came(
    warehouse, run, tmp_path
):
    friday = prices(["2021-05-28"])
    run(friday.assign(date="2021-05-31"), "holiday.csv")
    assert failures(warehouse) == {("2021-05-31", "holiday", False)}
    assert curve_dates(warehouse) == ["2021-05-31"]

    assert (
        "repeated_prices: 15 of 15 prices repeat those of 2021-05-28" in run(friday, "friday.csv").alerts[0]
    )
    assert curve_dates(warehouse) == ["2021-05-28", "2021-05-31"]
    warehouse.retract("us", tmp_path / "holiday.csv")

    summary = run(friday.assign(date="2021-05-31", note="again"), "again.csv")
    assert summary.warnings[0] == (
        "2021-05-31 is blocked by the check stale_holiday: "
        "it is not a business day, and 15 of 15 prices repeat those of 2021-05-28"
    )
    assert curve_dates(warehouse) == ["2021-05-28"]
    blocked = warehouse.sql("FROM bond_quotes WHERE quote_date = '2021-05-31'")
    assert blocked["exclusion_reason"].str.startswith("the day is blocked").sum() == 15

    warehouse.retract("us", tmp_path / "friday.csv")
    assert curve_dates(warehouse) == ["2021-05-31"]
    warehouse.retract("us", tmp_path / "again.csv")
    assert warehouse.sql("FROM day_checks").empty


@pytest.mark.slow
def test_repeats_and_a_collapse_block_a_day_only_if_the_settings_say_so(warehouse, run):
    first, last = prices(DAYS[:1]), prices(DAYS[2:3])
    summary = run(pd.concat([first, first.assign(date=DAYS[1]), last[1::2]]))
    assert failures(warehouse) == {(DAYS[1], "repeated_prices", False), (DAYS[2], "count_collapse", False)}
    # Each fault is told once, though a count and the verdict both notice it.
    repeats, fall = summary.warnings
    assert "repeated_prices: 15 of 15" in repeats
    assert "missing_bonds: B2050" in fall
    collapse = warehouse.sql("SELECT reason FROM day_checks WHERE check_name = 'count_collapse'")
    assert collapse["reason"].dropna().item() == "the bond count fell to 7, from 15 on 2021-05-26"
    assert warehouse.sql("FROM curve_gaps")["reason"].str.startswith("the day is held").tolist() == [True] * 2
    assert warehouse.sql("FROM row_checks WHERE check_name = 'row_is_readable'")["row_count"].item() == 37

    configure(warehouse, 'blocking_checks = ["repeated_prices"]')
    assert (
        f"{DAYS[1]} is blocked by the check repeated_prices" in warehouse.run("us", models=MODEL).warnings[0]
    )
    assert curve_dates(warehouse) == DAYS[:1]


@pytest.mark.slow
def test_a_day_is_compared_with_those_of_an_earlier_span_of_years(warehouse, run):
    days = ["2019-12-31", "2020-01-02", "2020-01-03"]
    first = prices(days[:1])
    run(
        pd.concat([first, first.assign(date=days[1]), scaled(prices(days[2:]), "coupon_pct", 0.01, days[2:])])
    )
    assert failures(warehouse) == {(days[1], "repeated_prices", False), (days[2], "units_change", True)}


@pytest.mark.slow
def test_wrong_prices_or_coupons_are_blocked_from_the_first_day_for_as_long_as_they_last(warehouse, run):
    days = [str(day.date()) for day in pd.bdate_range("2021-03-01", periods=8)]
    quotes = scaled(prices(days), "clean_price", 0.01, days[:1])
    quotes = scaled(quotes, "clean_price", 0.1, days[2:4])
    run(scaled(quotes, "coupon_pct", 0.01, days[5:7]))
    assert curve_dates(warehouse) == [days[1], days[4], days[7]]
    assert {check for _, check, _ in failures(warehouse)} == {"units_change"}


@pytest.mark.parametrize(
    ("factors", "level_pct", "blocked"),
    [
        ([0.01, 1, 0.01, 0.1, 1, 1], 0, [0, 2, 3]),
        ([1, 100, 100, 1], -1.9, [1, 2]),
        # A day that is odd, but passes, must not block the good ones after it.
        ([0.2, 0.2, 8, 0.2, 0.2], -1.9, []),
        # Rates that really fall to nothing, and really come back.
        ([1, 0.3, 0.05, 0.02, 1.5], 0, []),
    ],
)
@pytest.mark.slow
def test_rates_in_fractions_or_basis_points_are_blocked(warehouse, run, factors, level_pct, blocked):
    rates = par_rates(factors, level_pct)
    run(rates)
    assert failures(warehouse) == {(str(rates["date"].unique()[i]), "units_change", True) for i in blocked}


@pytest.mark.slow
def test_with_nothing_changed_nothing_is_written_or_imported(warehouse, run):
    run(prices(DAYS[4:6]))
    revision = warehouse.sql("FROM private.store_info")["revision"].item()
    script = (
        "import sys, curvelib;"
        f"assert not curvelib.Warehouse(sys.argv[1]).run('us', models='{MODEL}').warnings;"
        "assert 'great_expectations' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, warehouse.home], check=True)
    assert warehouse.sql("FROM private.store_info")["revision"].item() == revision


def test_a_thin_markets_usual_swings_are_no_collapse(warehouse, tmp_path):
    counts = [12, 4, 11, 5, 13, 4, 12, 5, 1]
    days = pd.bdate_range("2021-03-01", periods=len(counts)).strftime("%Y-%m-%d")
    quotes = pd.concat(
        made_up.us_quotes([day], 4 + number / 100)[:count]
        for number, (day, count) in enumerate(zip(days, counts, strict=True))
    )
    warehouse.ingest("us", made_up.write(quotes, tmp_path / "thin.csv"))
    # The first fall has no quiet day to go by.
    assert {day for day, _, _ in failures(warehouse)} == {days[1], days[-1]}


@pytest.mark.slow
def test_a_late_day_is_checked_as_if_it_had_come_in_order(warehouse, tmp_path):
    first = prices(DAYS[:1])
    warehouse.ingest("us", made_up.write(pd.concat([first, first.assign(date=DAYS[2])]), tmp_path / "a.csv"))
    assert failures(warehouse) == {(DAYS[2], "repeated_prices", False)}
    warehouse.ingest("us", made_up.write(made_up.us_quotes(DAYS[1:2], 4.1), tmp_path / "b.csv"))
    assert failures(warehouse) == set()
    assert len(warehouse.sql("SELECT DISTINCT quote_date FROM day_checks")) == 3
