import numpy as np
import pandas as pd
import pytest

from curvelib.bonds import BUILT_IN_CONVENTIONS, Conventions
from curvelib.quality import QualitySettings, prepare_quotes
from curvelib.quality.bond_arrays import flows_of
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


def test_three_months_are_fitted_however_few_days_they_have():
    quotes, _ = prepare("us", ["2M", "3M"], pd.bdate_range("2021-01-25", "2021-03-05"))
    assert (quotes["exclusion_reason"].isna() == (quotes["bond_id"] == "3M")).all()


def test_a_curve_through_par_rates_gives_them_back(warehouse, tmp_path):
    rates = pd.DataFrame(
        {
            "date": "2021-03-01",
            "tenor": ["1M", "3M", "6M", "9M", "1Y", "2Y", "5Y", "10Y", "30Y"],
            "years": [1 / 12, 0.25, 0.5, 0.75, 1, 2, 5, 10, 30],
            "par_rate_pct": [5.3, 5.25, 5.1, 5.0, 4.9, 4.5, 4.1, 4.0, 4.2],
        }
    )
    warehouse.home.mkdir(exist_ok=True)
    (warehouse.home / "curvelib.toml").write_text('[markets.par]\nextends = "us"\nmin_years = 0\n')
    warehouse.run("par", made_up.write(rates.drop(columns="years"), tmp_path / "par.csv"), models="bootstrap")
    found = warehouse.sql(
        "SELECT par_rate('par', DATE '2021-03-01', term, model := 'bootstrap') AS pct FROM unnest(?) AS t(term)",
        [rates["years"].tolist()],
    )
    np.testing.assert_allclose(found["pct"], rates["par_rate_pct"], atol=0.01)
