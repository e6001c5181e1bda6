import numpy as np
import pandas as pd
import pytest

import curvelib
from curvelib.bonds import BUILT_IN_CONVENTIONS, Conventions
from curvelib.pipeline.preparation import prepare_quotes
from curvelib.quotes.bond_arrays import flows_of
from curvelib.quotes.settings import QualitySettings
from tests import made_up
from tests.quality.rows import rows

PAR_RATE = {
    "kind": "par_rate",
    "bond_id": None,
    "maturity_date": None,
    "coupon_pct": None,
    "clean_price": None,
}


def prepare(market, tenors, dates=("2021-06-14",), rate_pct=4.0, **changes):
    conventions = Conventions(**BUILT_IN_CONVENTIONS[market] | changes)
    rates = [{"quote_date": day, "tenor": tenor, "yield_pct": rate_pct} for day in dates for tenor in tenors]
    quotes = prepare_quotes(rows(*(PAR_RATE | rate for rate in rates)), conventions, QualitySettings())
    return quotes, flows_of(quotes, conventions)


@pytest.mark.parametrize(
    ("market", "tenor", "changes", "days", "amounts"),
    [
        ("uk", "1W", {}, [7], [100 + 4 * 7 / 365]),  # within the ex-dividend period
        ("us", "1D", {}, [1], [100 + 4 / 365]),
        ("us", "2W", {}, [14], [100 + 4 * 14 / 365]),
        ("us", "3M", {}, [92], [100 + 4 * 92 / 365]),
        ("us", "6M", {}, [183], [100 + 4 * 183 / 365]),
        ("us", "3M", {"day_count": "ACT/360"}, [92], [100 + 4 * 92 / 360]),
        ("us", "9M", {}, [92, 273], [2 * 92 / 184, 102]),
        ("us", "1Y", {}, [183, 365], [2, 102]),
        ("uk", "7M", {}, [30, 214], [2 * 30 / 181, 102]),
        ("de", "18M", {}, [183, 548], [4 * 183 / 365, 104]),
        ("tw", "2Y", {}, [365, 730], [4, 104]),
    ],
)
def test_a_par_rate_is_a_bond_at_100_with_a_short_first_period(market, tenor, changes, days, amounts):
    quotes, flows = prepare(market, [tenor], **changes)
    assert quotes[["bond_id", "dirty_price"]].to_numpy().tolist() == [[tenor, 100]]
    assert flows.days.tolist() == days
    np.testing.assert_allclose(flows.amounts, amounts)


@pytest.mark.parametrize("rate_pct", [4.0, 0.0, -0.5])
@pytest.mark.parametrize("market", ["us", "uk", "de"])
def test_a_par_bond_yields_its_rate_on_every_day_of_a_leap_year(market, rate_pct):
    quotes, _ = prepare(market, ["2Y", "30Y"], pd.bdate_range("2024-01-01", "2024-12-31"), rate_pct)
    np.testing.assert_allclose(quotes["yield_pct"], rate_pct, atol=0.001)


def test_a_users_own_min_years_goes_by_the_nominal_tenor():
    days = pd.bdate_range("2021-01-25", "2021-03-05")
    rates = rows(
        *(
            PAR_RATE | {"quote_date": day, "tenor": tenor, "yield_pct": 4}
            for day in days
            for tenor in ("5M", "6M")
        )
    )
    quotes = prepare_quotes(rates, Conventions(**BUILT_IN_CONVENTIONS["us"]), QualitySettings(min_years=0.5))
    assert (quotes["exclusion_reason"].isna() == (quotes["bond_id"] == "6M")).all()


# Made up: a squeeze has taken the shortest rates far under the rest.
SQUEEZE = {"1D": 3.0, "1W": 3.1, "1M": 3.3, "2M": 4.9, "3M": 5.1, "6M": 5.1, "1Y": 4.8, "2Y": 4.2, "3Y": 3.9}
SQUEEZE |= {"5Y": 3.7, "7Y": 3.6, "10Y": 3.6, "20Y": 3.9, "30Y": 3.8}


def one_day(rates_pct):
    return pd.DataFrame({"date": "2021-03-01", "tenor": list(rates_pct), "par_rate_pct": rates_pct.values()})


@pytest.mark.parametrize(
    ("changes", "dropped"),
    [
        ({}, []),
        ({"1D": 5.0, "1W": 5.0}, []),
        ({"1W": 31.0}, ["1W"]),
        ({"1D": 5.0, "1W": 5.0, "1M": 0.5}, ["1M"]),
        ({"7Y": 6.3}, ["7Y"]),
    ],
)
def test_the_screen_drops_a_mistyped_rate_and_keeps_a_squeezed_one(changes, dropped):
    quotes = curvelib.fit(one_day(SQUEEZE | changes), "us", models="bootstrap").bond_quotes
    assert quotes.loc[quotes["exclusion_reason"].notna(), "bond_id"].tolist() == dropped


@pytest.mark.slow
def test_sql_gives_back_rates_of_any_length(warehouse, tmp_path):
    models = ["monotone_convex", "max_smoothness", "bootstrap"]
    (warehouse.home / "curvelib.toml").write_text(
        '[markets.ois]\nextends = "us"\nday_count = "ACT/360"\ncoupon_frequency = 1\nlookback_days = 2\n'
    )
    # On the second day every rate but one is carried from the first.
    rates = pd.concat([one_day(SQUEEZE), one_day({"30Y": 3.8}).assign(date="2021-03-02")])
    warehouse.run("ois", made_up.write(rates, tmp_path / "par.csv"), models=models, jobs=1)
    days, rates_pct = np.array([1, 7, 31, 61]), np.array([3.0, 3.1, 3.3, 4.9])
    for model in models:
        found = warehouse.sql(
            "SELECT par_rate('ois', $day::DATE, term, model := $name) AS par_pct, "
            "zero_rate('ois', $day::DATE, term, model := $name) AS zero_pct "
            "FROM unnest($terms) AS t(term) ORDER BY term",
            {"day": "2021-03-01", "name": model, "terms": (days / 365).tolist()},
        )
        np.testing.assert_allclose(found["par_pct"], rates_pct, atol=1e-4)
        np.testing.assert_allclose(
            found["zero_pct"], 36_500 / days * np.log1p(rates_pct * days / 36_000), atol=1e-4
        )
    carried = warehouse.sql("SELECT bond_id FROM bond_fits WHERE curve_date = '2021-03-02' AND is_used")
    assert set(carried["bond_id"]) == set(SQUEEZE) - {"1D"}  # which has run out


def test_a_day_of_short_rates_alone_has_a_curve():
    curve = curvelib.fit(one_day({"1W": 4.0, "2W": 4.2}), "us", models="monotone_convex").curve()
    assert curve.discount_factor(14 / 365) == pytest.approx(1 / (1 + 0.042 * 14 / 365))


def test_a_squeeze_in_short_rates_does_not_bend_a_smooth_curve_beyond_them():
    flat = dict.fromkeys(SQUEEZE, 5.0) | {"1D": 3.0, "1W": 3.1, "1M": 3.3}
    fits = curvelib.fit(one_day(flat), "us", models=["nelson_siegel", "svensson", "kernel_ridge"]).bond_fits
    errors_bp = fits.loc[fits["bond_id"].str.endswith("Y"), "yield_error_bp"]
    assert len(errors_bp) == 24
    assert errors_bp.abs().max() < 3


# The first day's year has a leap day. The second settles on 28 February, so its six months compound as a bill's do.
@pytest.mark.parametrize("day", ["2023-04-21", "2023-02-27"])
def test_a_curve_through_par_rates_gives_them_back(warehouse, tmp_path, day):
    rates = pd.DataFrame(
        {
            "date": day,
            "tenor": ["1M", "3M", "6M", "9M", "1Y", "2Y", "5Y", "10Y", "30Y"],
            "years": [1 / 12, 0.25, 0.5, 0.75, 1, 2, 5, 10, 30],
            "par_rate_pct": [5.3, 5.25, 5.1, 5.0, 4.9, 4.5, 4.1, 4.0, 4.2],
        }
    )
    warehouse.home.mkdir(exist_ok=True)
    (warehouse.home / "curvelib.toml").write_text('[markets.par]\nextends = "us"\n')
    warehouse.run("par", made_up.write(rates.drop(columns="years"), tmp_path / "par.csv"), models="bootstrap")
    found = warehouse.sql(
        "SELECT par_rate('par', ?::DATE, term, model := 'bootstrap') AS pct FROM unnest(?) AS t(term)",
        [day, rates["years"].tolist()],
    )
    np.testing.assert_allclose(found["pct"], rates["par_rate_pct"], atol=1e-6)
