"""us_sofr, eu_estr and uk_sonia: simulated rates against QuantLib, and real ones against their vendor's curves."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import curvelib
from curvelib.bonds import is_business_day
from curvelib.config.loading import parse_config
from curvelib.errors import ConfigError
from tests import made_up
from tests.docs.test_manual import CHECKOUT, blocks
from tests.markets.quantlib_swaps import MARKETS, bootstrapped, ql_date, swap, swap_pct
from tests.sql.curve_store import built_in

SIMULATED_PCT = pd.Series(
    {
        "1W": 5.34,
        "2W": 5.34,
        "3W": 5.27,
        "1M": 5.2,
        "3M": 5.02,
        "6M": 4.72,
        "1Y": 4.22,
        "13M": 4.17,
    }
    | {"18M": 3.92, "2Y": 3.73, "30M": 3.62, "5Y": 3.44, "10Y": 3.45, "20Y": 3.52, "30Y": 3.36, "50Y": 2.94}
)
# Spot falls on a leap day or the day before it, on a month's last business day but not its last day, and at a year end.
DAYS = {
    "us_sofr": ["2024-02-26", "2024-02-27", "2024-03-26", "2024-08-28", "2024-12-27"],
    "eu_estr": ["2024-02-27", "2024-03-26", "2024-12-23"],
    "uk_sonia": ["2024-02-28", "2024-02-29", "2024-08-30"],
}
SHIFTS_PCT = {"us_sofr": 0, "eu_estr": -3.75, "uk_sonia": 1}  # The euro's rates change sign.
SWAPS = [
    ("0D", "5M"),
    ("0D", "15M"),
    ("0D", "11Y"),
    ("1M", "3M"),
    ("6M", "18M"),
    ("5Y", "5Y"),
    ("20Y", "30Y"),
]


def rates_of(market, day):
    return (SIMULATED_PCT + SHIFTS_PCT[market] + DAYS[market].index(day) / 100).round(4)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swaps")
    (folder / "curvelib.toml").write_text(
        "".join(f"[markets.{each}]\nfill_days = false\n" for each in MARKETS)
    )
    warehouse = curvelib.Warehouse(folder)
    for market, days in DAYS.items():
        rates = pd.concat({day: rates_of(market, day) for day in days}, names=["date", "tenor"])
        rates.rename("par_rate_pct").to_csv(folder / "simulated.csv")
        assert warehouse.run(market, folder / "simulated.csv", jobs=1).succeeded
    return warehouse


def test_best_reprices_every_input_in_sql(home):
    query = """SELECT 100 * (swap_rate(market, quote_date, '0D', bond_id) - coupon_pct) FROM bond_quotes
        WHERE name = bond_id || ' par rate'"""
    gaps_bp = home.sql(query).iloc[:, 0].to_numpy()
    assert gaps_bp == pytest.approx(np.zeros(len(SIMULATED_PCT) * sum(map(len, DAYS.values()))), abs=1e-3)


def test_par_rates_are_the_swaps_own_but_compare_in_curve_time(home):
    rates = home.sql(
        """SELECT swap_rate(market, curve_date, 0, tenor_years), par_rate(market, curve_date, tenor_years), par_pct
        FROM curve_points WHERE market <> 'us' AND tenor_months IN (1, 7, 11, 12, 13, 18, 27, 120, 600)"""
    ).to_numpy()
    assert len(rates) == 9 * sum(map(len, DAYS.values()))
    assert np.ptp(rates, axis=1).max() < 1e-5
    compared = home.sql("FROM spreads('us_sofr', 'eu_estr', tenors := [1], rate := 'par')").iloc[0]
    for market, column in [("us_sofr", "rate_pct"), ("eu_estr", "against_rate_pct")]:
        assert compared[column] == pytest.approx(home.curve(market, "2024-02-27").par_pct(1, 1) * 360 / 365)


@pytest.mark.parametrize("macro", ["swap_rate", "forward_starting"])
def test_a_number_is_a_tenor_in_years(home, macro):
    call = f"{macro}('us_sofr', '2024-08-28', {{}})".format
    by_number, by_text = home.sql("SELECT " + ", ".join(map(call, ["1.5, 5", "'18M', '5Y'"]))).iloc[0]
    assert by_number == by_text


def test_smith_wilson_takes_a_markets_keys_and_gives_its_rates_back(warehouse, tmp_path):
    warehouse.home.mkdir(exist_ok=True)
    (warehouse.home / "curvelib.toml").write_text(
        '[markets.insurer]\nextends = "eu_estr"\nufr_pct = 3.6\ncredit_adjustment_bp = 10\n'
    )
    rates = pd.DataFrame({"date": "2024-08-28", "tenor": ["1Y", "10Y", "20Y"], "par_rate_pct": [3, 2.6, 2.5]})
    warehouse.run("insurer", made_up.write(rates, tmp_path / "simulated.csv"), models="smith_wilson", jobs=1)
    found = warehouse.sql(
        """SELECT par_rate(market, day, 10), forward_rate(market, day, 149, 150, compounding := 'annual')
        FROM (SELECT 'insurer' AS market, DATE '2024-08-28' AS day)"""
    )
    assert found.iloc[0].tolist() == pytest.approx([2.5, 3.6], abs=1e-4)


def test_a_model_that_the_settings_name_is_fitted_beside_bootstrap():
    config = parse_config({"models": {"smith_wilson": {"ufr_pct": 3.45}}})
    assert set(config.models_for("eu_estr")) == {"bootstrap", "smith_wilson"}
    assert set(parse_config({}).models_for("eu_estr")) == {"bootstrap"}
    with pytest.raises(ConfigError, match=r"write 3\.45"):
        parse_config({"models": {"smith_wilson": {"ufr_pct": 0.0345}}})


@pytest.mark.parametrize("market", MARKETS)
def test_curves_and_forward_swaps_agree_with_quantlib(home, market):
    for day in DAYS[market]:
        peer = bootstrapped(market, day, rates_of(market, day).to_dict())
        query = f"""SELECT start, length, swap_rate(?, ?, start, length)
            FROM (VALUES {", ".join(map(str, SWAPS))}) AS asked (start, length)"""
        for start, length, found_pct in home.sql(query, [market, day]).to_numpy():
            assert found_pct == pytest.approx(swap_pct(market, peer, start, length), abs=1e-5)
        curve, days = home.curve(market, day), np.array([3, 10, 45, 400, 1000, 5000, 18000])
        spot = ql_date(curve.settlement_date)
        expected = [peer.discount(spot + each) / peer.discount(spot) for each in days.tolist()]
        assert curve.discount_factor(days / 365) == pytest.approx(expected, rel=1e-7)


def test_an_overnight_rate_runs_over_a_weekend_that_ends_the_month():
    rates = pd.DataFrame({"date": "2024-11-26", "tenor": ["ON", "1W", "1M"], "par_rate_pct": [4.7, 4.6, 4.5]})
    curve = curvelib.fit(rates, "us_sofr").curve("bootstrap")  # from Friday 29 November
    growth = 1 / curve.discount_factor(np.array([3, 7, 32]) / 365)
    assert 36_000 * (growth - 1) / [3, 7, 32] == pytest.approx([4.7, 4.6, 4.5])


def test_a_swap_may_run_between_two_dates(home):
    growth = np.divide(*home.curve("us_sofr", "2024-08-28").discount_factor(np.array([19, 69]) / 365))
    found = home.sql("SELECT swap_rate('us_sofr', '2024-08-28', '2024-09-18', DATE '2024-11-07')").iat[0, 0]
    assert found == pytest.approx(100 * (growth - 1) * 360 / 50, abs=1e-6)


@pytest.mark.parametrize(
    ("tenors", "message"),
    [
        ("'0D', '5'", "neither a tenor"),
        ("0, 7.3", "neither a tenor"),
        ("'-1Y', '5Y'", "neither a tenor"),
        ("'1Y', '0D'", "must end after"),
        ("'2024-01-02', '5Y'", "before the curve"),
    ],
)
def test_a_swap_that_cannot_be_priced_is_an_error(home, tenors, message):
    with pytest.raises(ConfigError, match=message):
        home.sql(f"SELECT swap_rate('us_sofr', '2024-08-28', {tenors})")


def test_no_curve_or_no_tenor_gives_null(home):
    query = "SELECT swap_rate('us_sofr', '2024-08-29', '0D', '5Y'), swap_rate('us_sofr', '2024-08-28', NULL, '5Y')"
    assert home.sql(query).isna().all(axis=None)


@pytest.fixture(scope="module")
def treasuries(home):
    """Simulated. An old bond matures nearer to ten years than the latest ten-year note does."""
    bonds = pd.DataFrame(
        [
            ("new 2", "2024-07-31", "2026-07-31", 4.375, 3.9),
            ("old 5", None, "2029-08-31", 3.125, 3.72),
            ("5", None, "2029-08-31", 3.625, 3.7),
            ("last 10", "2024-05-15", "2034-05-15", 4.375, 3.86),
            ("new 10", "2024-08-15", "2034-08-15", 3.875, 3.84),
            ("old 30", "2004-08-31", "2034-08-31", 5.375, 3.83),
        ],
        columns=["bond_id", "issue_date", "maturity_date", "coupon_pct", "yield_pct"],
    )
    path = made_up.write(bonds.assign(date="2024-08-28"), home.home / "bonds.csv")
    assert home.run("us", path, models="nelson_siegel", jobs=1).succeeded
    return bootstrapped("us_sofr", "2024-08-28", rates_of("us_sofr", "2024-08-28").to_dict())


@pytest.mark.slow
def test_a_swap_spread_is_the_swap_rate_less_the_benchmarks_yield(home, treasuries):
    spreads = home.sql("FROM swap_spreads('us_sofr', 'us')")
    assert spreads["bond_id"].tolist() == ["new 2", "5", "new 10"]
    assert spreads["chosen_as"].tolist() == ["latest issue", "nearest maturity", "latest issue"]
    quoted_pct = rates_of("us_sofr", "2024-08-28")[["2Y", "5Y", "10Y"]].to_numpy()
    assert spreads["spread_bp"].to_numpy() == pytest.approx(100 * (quoted_pct - [3.9, 3.7, 3.84]), abs=1e-3)
    ql.Settings.instance().evaluationDate = ql_date("2024-08-28")
    matched_pct = swap_pct("us_sofr", treasuries, "0D", "23M")  # from the last business day of August
    assert spreads["matched_spread_bp"][0] == pytest.approx(100 * (matched_pct - 3.9), abs=1e-3)
    named = home.sql("FROM swap_spreads('us_sofr', 'us', tenors := [2, 10], benchmarks := [NULL, 'last 10'])")
    assert named["bond_id"].tolist() == ["new 2", "last 10"]


def test_an_asset_swap_is_paid_on_the_swaps_own_leg(home, treasuries):
    """The five-year swap from spot ends when this bond matures. Its leg starts a day after the bond settles."""
    ql.Settings.instance().evaluationDate = ql_date("2024-08-28")
    settled, maturity = ql_date("2024-08-29"), ql_date("2029-08-31")
    coupon_dates = ql.MakeSchedule(ql_date("2024-02-29"), maturity, ql.Period("6M"), endOfMonth=True)
    value = 3.625 / 2 * sum(map(treasuries.discount, list(coupon_dates)[1:])) + 100 * treasuries.discount(
        maturity
    )
    first_day = treasuries.discount(ql_date("2024-09-04")) / 360
    annuity = -1e4 * swap("us_sofr", treasuries, "0D", "5Y").fixedLegBPS() + first_day
    price, found_bp = home.sql(
        """SELECT dirty_price, asset_swap_spread(market, quote_date, bond_id, 'us_sofr')
        FROM bond_quotes WHERE bond_id = '5'"""
    ).iloc[0]
    assert found_bp == pytest.approx(100 * (value - price * treasuries.discount(settled)) / annuity, abs=1e-3)


@pytest.mark.parametrize(
    ("moves_bp", "is_held"),
    [
        ({"6M": 15}, True),
        ({"1W": -20, "2W": -15, "3W": -8}, False),
        ({"50Y": np.nan}, False),
        ({"30Y": np.nan, "50Y": np.nan}, True),
    ],
    ids=["a bad rate", "a step at a meeting", "no longest rate", "a cut file"],
)
def test_only_a_fault_holds_the_day(warehouse, tmp_path, moves_bp, is_held):
    days = pd.bdate_range("2024-07-08", periods=12, name="date")
    random = np.random.default_rng(0)
    noise_pct = random.normal(0, 0.02, (len(days), 1)) + random.normal(
        0, 0.002, (len(days), len(SIMULATED_PCT))
    )
    rates = pd.DataFrame(SIMULATED_PCT.to_numpy() + noise_pct, days, SIMULATED_PCT.index)
    rates.loc[days[-1], list(moves_bp)] += np.array(list(moves_bp.values())) / 100
    rates.round(4).to_csv(tmp_path / "simulated.csv")
    held_days = warehouse.run("us_sofr", tmp_path / "simulated.csv", jobs=1).held_days
    assert list(held_days) == [days[-1].date()] * is_held


def test_a_spike_among_monthly_tenors_is_dropped_and_a_step_is_kept():
    rates_pct = pd.Series(4.0, [f"{months}M" for months in range(6, 24)])
    rates_pct["12M":] += 0.12
    rates_pct["21M"] += 0.16
    rates = pd.DataFrame(
        {"date": "2024-08-28", "tenor": rates_pct.index, "par_rate_pct": rates_pct.to_numpy()}
    )
    reasons = curvelib.fit(rates, "us_sofr").bond_quotes.set_index("bond_id")["exclusion_reason"].dropna()
    assert reasons.to_dict() == {"21M": "outlier: yields 16 bp above the other bonds' curve"}


def test_the_vendors_sofr_zero_rates_are_matched(warehouse, real_data):
    path = real_data / "ois" / "sofr_2023-08-17.csv"
    assert warehouse.run("us_sofr", path, jobs=1).succeeded
    vendor = pd.read_csv(path)
    curve = warehouse.curve("us_sofr", "2023-08-17", "bootstrap")
    peer = bootstrapped("us_sofr", "2023-08-17", {"1Y": 5})
    days = np.array(
        [
            swap("us_sofr", peer, "0D", tenor).fixedSchedule().endDate() - ql_date("2023-08-21")
            for tenor in vendor["tenor"]
        ]
    )
    # The vendor measures from the trade date, four days before spot.
    zeros_pct = (days * curve.zero_pct(days / 365) + 4 * curve.forward_pct(0)) / (days + 4)
    gap_bp = 100 * np.abs(zeros_pct - vendor["zero_rate_pct"].to_numpy()).max()
    print(f"SOFR: within {gap_bp:.4f} bp")
    assert gap_bp < 0.02


def test_the_vendors_estr_discount_factors_are_matched(warehouse, real_data):
    assert warehouse.run("eu_estr", real_data / "ois" / "estr_par_2025-10-20.csv", jobs=1).succeeded
    vendor = pd.read_csv(real_data / "ois" / "estr_discount_2025-10-20.csv", index_col=0, parse_dates=True)
    discounts = vendor["Discount"][:"2045-10-23"]
    years = ((discounts.index - discounts.index[0]).days / 365).to_numpy()[1:]
    query = "SELECT zero_rate('eu_estr', '2025-10-20', years) FROM (SELECT unnest(?) AS years) ORDER BY years"
    zeros_pct = warehouse.sql(query, [years.tolist()]).iloc[:, 0].to_numpy()
    gap_bp = np.abs(
        100 * zeros_pct + 1e4 * np.log(discounts.to_numpy()[1:] / discounts.iloc[0]) / years
    ).max()
    print(f"€STR: within {gap_bp:.4f} bp")
    assert gap_bp < 0.02


@pytest.mark.sweep
def test_seven_years_of_sofr_are_published_and_repriced(warehouse, real_data):
    warehouse.run("us_sofr", real_data / "ois" / "sofr_swaps_2018_2025.xlsx", jobs=1)
    days = warehouse.sql(
        """SELECT quote_date, max(abs(swap_rate(market, quote_date, '0D', bond_id) - coupon_pct)) AS gap_pct
        FROM bond_quotes WHERE exclusion_reason IS NULL GROUP BY quote_date HAVING count(*) >= 10"""
    )
    gaps_bp = 100 * days["gap_pct"][is_business_day(days["quote_date"], built_in("us_sofr"))]
    print(
        f"{gaps_bp.count()} of {len(gaps_bp)} days are published, and repriced within {gaps_bp.max():.4f} bp"
    )
    assert gaps_bp.notna().mean() >= 0.99
    assert gaps_bp.max() < 0.02


@pytest.mark.slow
def test_the_manuals_example(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = CHECKOUT / "docs" / "swaps-and-official-curves.md"
    (table,), commands = blocks(page, "csv"), blocks(page, "sh")[0]
    (tmp_path / "sofr.csv").write_text(table)
    *_, last = [cli(*shlex.split(line)[1:]) for line in commands.splitlines()]
    spot_pct, forward_pct, far_pct = map(float, re.findall(r"\d\.\d+", last.stdout))
    rates_pct = pd.read_csv("sofr.csv", index_col=0).iloc[0].to_dict()
    assert spot_pct == pytest.approx(rates_pct["10Y"], abs=1e-4)
    peer = bootstrapped("us_sofr", "2024-08-28", rates_pct)
    assert forward_pct == pytest.approx(swap_pct("us_sofr", peer, "5Y", "5Y"), abs=1e-4)
    assert far_pct == pytest.approx(3.3, abs=1e-3)
