"""Look-back and marks through the whole pipeline."""

import tomllib

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import curvelib
from tests import made_up
from tests.thin_markets.simulated import BONDS, DAYS, trades

pytestmark = pytest.mark.slow

MODELS = "pooled,nelson_siegel"
VIEWS = ["curve_points", "curve_parameters", "fit_diagnostics", "bond_fits", "bond_marks"]
# Days 16 to 24 straddle a month's end, and so two batches. Nothing trades on day 21.
TRADES = trades(25).loc[lambda frame: (frame["date"] >= DAYS[16]) & (frame["date"] != DAYS[21])]


def new_warehouse(folder, lookback_days=3):
    folder.mkdir()
    (folder / "curvelib.toml").write_text(f"[markets.tw]\nlookback_days = {lookback_days}\n")
    return curvelib.Warehouse(folder)


def run(warehouse, frame=None, models=MODELS, **options):
    files = []
    if frame is not None:
        files = [made_up.write(frame, warehouse.home / f"{len(list(warehouse.home.glob('*.csv')))}.csv")]
    return warehouse.run("tw", files, models=models, jobs=1, **options)


def dates_of(frame):
    return sorted(set(frame["curve_date"].to_numpy().astype("datetime64[D]")))


@pytest.fixture(scope="module")
def backfilled(tmp_path_factory):
    warehouse = new_warehouse(tmp_path_factory.mktemp("thin") / "home")
    run(warehouse, TRADES)
    return warehouse


def test_a_day_with_no_trades_has_an_older_and_less_certain_curve(backfilled):
    days = backfilled.sql(
        """SELECT curve_date, newest_quote_age_days AS age, zero_std_error_bp AS error_bp
        FROM fit_diagnostics AS fits JOIN curve_points USING (market, curve_date, model)
        WHERE model = 'pooled' AND tenor_months = 60 ORDER BY curve_date"""
    )
    assert dates_of(days) == list(DAYS[16:25])
    assert days["age"].tolist() == [0, 0, 0, 0, 0, 1, 0, 0, 0]
    assert days["error_bp"][5] > days["error_bp"][4]
    assert dates_of(backfilled.sql("FROM fit_diagnostics WHERE is_best AND status = 'ok'")) == list(
        DAYS[16:25]
    )
    carried = backfilled.sql("FROM bond_fits WHERE curve_date = ?", [DAYS[21].item()])
    assert set(carried["quote_date"]) == set(pd.to_datetime(DAYS[18:21]))


def test_later_quotes_change_nothing_and_nor_does_the_order_of_fitting(backfilled, tmp_path):
    warehouse = new_warehouse(tmp_path / "home")
    expected = made_up.snapshot(backfilled, VIEWS)
    run(warehouse, TRADES[TRADES["date"] <= DAYS[20]], date=DAYS[20].item())
    alone = {
        view: rows[rows["curve_date"] == DAYS[20]].reset_index(drop=True) for view, rows in expected.items()
    }
    made_up.assert_same_rows(made_up.snapshot(warehouse, VIEWS), alone)

    run(warehouse, TRADES[TRADES["date"] > DAYS[20]], start=DAYS[23].item())
    run(warehouse, models="nelson_siegel")
    run(warehouse)
    made_up.assert_same_rows(made_up.snapshot(warehouse, VIEWS), expected)


def test_a_correction_refits_its_window_and_a_new_bond_refits_nothing(tmp_path):
    warehouse = new_warehouse(tmp_path / "home")
    run(warehouse, TRADES, models="pooled")
    (first_run,) = set(warehouse.sql("FROM fit_diagnostics")["run_id"])

    terms = {"bond_id": ["NEW", "UNDATED"], "issue_date": [DAYS[22], None], "maturity_date": "2070-01-01"}
    run(warehouse, pd.DataFrame(terms | {"coupon_pct": 2.0}), models="pooled")
    assert set(warehouse.sql("FROM fit_diagnostics")["run_id"]) == {first_run}
    marks = warehouse.sql("FROM bond_marks WHERE bond_id IN ('NEW', 'UNDATED')")
    assert (set(marks["bond_id"]), dates_of(marks)) == ({"NEW"}, list(DAYS[22:25]))
    assert marks["is_extrapolated"].all()
    assert marks["last_trade_date"].isna().all()

    late = TRADES[TRADES["date"] == DAYS[18]].head(1)
    run(warehouse, late.assign(yield_pct=late["yield_pct"] + 0.01), models="pooled")
    assert dates_of(warehouse.sql("FROM fit_diagnostics WHERE run_id <> ?", [first_run])) == list(DAYS[18:22])


def test_past_the_window_there_is_a_gap(tmp_path):
    warehouse = new_warehouse(tmp_path / "home")
    run(warehouse, TRADES[TRADES["date"].isin(DAYS[[16, 22]])], models="pooled", end=DAYS[40].item())
    assert dates_of(warehouse.sql("FROM bond_marks")) == [*DAYS[16:20], *DAYS[22:26]]
    assert dates_of(warehouse.sql("FROM curve_gaps")) == list(DAYS[20:22])
    assert warehouse.sql("SELECT zero_rate('tw', ?, 5) AS rate", [DAYS[20].item()])["rate"].isna().all()


def test_marks_cover_each_known_bond_with_a_band_and_its_last_trade(backfilled):
    marks = backfilled.sql("FROM bond_marks WHERE curve_date = ? ORDER BY bond_id", [DAYS[21].item()])
    last = TRADES[TRADES["date"] < DAYS[21]].groupby("bond_id").last()
    assert marks["bond_id"].tolist() == last.index.tolist()
    assert marks["last_trade_date"].tolist() == last["date"].tolist()
    assert marks["last_trade_yield_pct"].to_numpy() == pytest.approx(last["yield_pct"].to_numpy())
    assert marks.eval("yield_low_pct < yield_pct < yield_high_pct").all()
    assert marks.eval("clean_price_low < clean_price < clean_price_high").all()
    assert marks["yield_pct"].to_numpy() == pytest.approx(last["yield_pct"].to_numpy(), abs=0.15)

    # With no leap day before the next coupon, QuantLib's ACT/ACT is Taiwan's count.
    mark = marks[marks["maturity_date"].dt.month > 4].iloc[-1]
    maturity, settles = (ql.Date.from_date(mark[name]) for name in ("maturity_date", "settlement_date"))
    schedule = ql.MakeSchedule(maturity - ql.Period("40Y"), maturity, ql.Period("1Y"))
    day_count = ql.ActualActual(ql.ActualActual.Bond)
    bond = ql.FixedRateBond(0, 100, schedule, [mark["coupon_pct"] / 100], day_count, ql.Unadjusted)
    expected = bond.cleanPrice(mark["yield_pct"] / 100, day_count, ql.Compounded, ql.Annual, settles)
    assert mark["clean_price"] == pytest.approx(expected, abs=1e-6)


def test_the_macros_read_a_pooled_curve_to_a_tenth_of_a_basis_point(backfilled):
    day, years = DAYS[24].item(), np.linspace(0.25, 30, 200)
    found = backfilled.sql(
        "SELECT zero_rate('tw', ?, t, model := 'pooled') AS rate FROM unnest(?) AS each (t) ORDER BY t",
        [day, years.tolist()],
    )
    assert found["rate"].to_numpy() == pytest.approx(
        backfilled.curve("tw", day, "pooled").zero_pct(years), abs=1e-3
    )


def test_a_liquid_market_is_marked_on_its_best_curve_with_no_band(warehouse, tmp_path):
    quotes = made_up.us_quotes()
    is_hidden = (quotes["bond_id"] == "B2031") & (quotes["date"] == made_up.DATES[1])
    callable_bond = quotes.head(1).assign(bond_id="CALLABLE", call_date="2021-05-15")
    path = made_up.write(pd.concat([quotes[~is_hidden], callable_bond]), tmp_path / "quotes.csv")
    warehouse.run("us", [path], models="nelson_siegel")

    marks = warehouse.sql("FROM bond_marks ORDER BY curve_date, bond_id")
    assert marks["clean_price"].to_numpy() == pytest.approx(quotes["clean_price"].to_numpy(), abs=1e-4)
    assert warehouse.sql("FROM bond_marks WHERE coalesce(yield_low_pct, clean_price_high) IS NOT NULL").empty


def test_a_weekly_market_has_curves_on_its_quoted_dates_alone(tmp_path):
    warehouse = new_warehouse(tmp_path / "home", lookback_days="10\nfill_days = false")
    run(warehouse, TRADES[TRADES["date"].isin(DAYS[[17, 22]])], models="pooled")
    fits = warehouse.sql("FROM bond_fits")
    assert dates_of(fits) == list(DAYS[[17, 22]])
    assert (fits["quote_date"] < fits["curve_date"]).any()
    assert warehouse.sql("FROM curve_gaps").empty


def test_calibrate_prints_a_table_for_the_configuration(cli, warehouse, tmp_path):
    assert cli("calibrate", "--market", "us", "--model", "pooled").returncode == 2
    warehouse.ingest("tw", [made_up.write(trades(12, len(BONDS) // 3), tmp_path / "trades.csv")])
    too_few = cli("calibrate", "--market", "tw", "--to", DAYS[3])
    assert (too_few.returncode, "found 4" in too_few.stderr) == (1, True)

    found = tomllib.loads(cli("calibrate", "--market", "tw").stdout)["markets"]["tw"]
    assert set(found) == {"drift_bp", "premium_bp", "noise_bp", "shape_bp"}
    assert 0.5 < found["noise_bp"] < 2
