"""The curves that reprice their inputs, in a market that has days of bonds and a day of simulated par rates."""

import numpy as np
import pandas as pd
import pytest

import curvelib
from tests import made_up

PAR_DATE = "2021-07-01"  # Within three months of the bonds, a new set of instruments would be held.
RATES = pd.DataFrame(
    {
        "date": PAR_DATE,
        "tenor": ["3M", "4M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y", "30Y"],
        "par_rate_pct": [5.4, 5.41, 5.26, 4.79, 4.2, 4.0, 3.85, 3.9, 3.9, 4.2, 4.05],
    }
)
REPRICING = ["max_smoothness", "monotone_convex"]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    warehouse = curvelib.Warehouse(folder / "home")
    files = [
        made_up.write(made_up.us_quotes(), folder / "bonds.csv"),
        made_up.write(RATES, folder / "par.csv"),
    ]
    warehouse.run("us", files, jobs=1)
    return warehouse


def repricing_dates(warehouse):
    fits = warehouse.sql("SELECT curve_date::VARCHAR AS day, model FROM fit_diagnostics")
    return set(fits.loc[fits["model"].isin(REPRICING), "day"])


def test_they_are_fitted_on_the_day_of_par_rates_alone_and_not_planned_again(mixed):
    assert repricing_dates(mixed) == {PAR_DATE}
    assert mixed.run("us", jobs=1).fitted_dates == ()


def test_best_reprices_every_par_rate(mixed):
    fits = mixed.sql("FROM bond_fits WHERE curve_date = ? AND is_best AND is_used", [PAR_DATE])
    assert (set(fits["model"]), len(fits)) == ({"monotone_convex"}, len(RATES))
    assert fits["yield_error_bp"].abs().max() < 1e-4


@pytest.mark.parametrize("model", REPRICING)
def test_sql_follows_the_curve_between_its_pillars(mixed, model):
    years = np.geomspace(0.02, 35, 500)
    found = mixed.sql(
        "SELECT zero_rate('us', ?::DATE, term, model := ?) AS pct FROM unnest(?) AS t(term) ORDER BY term",
        [PAR_DATE, model, years.tolist()],
    )
    assert found["pct"].to_numpy() == pytest.approx(
        mixed.curve("us", PAR_DATE, model).zero_pct(years), abs=2e-5
    )


def test_the_ends_of_the_curve_are_marked(mixed):
    points = mixed.sql("FROM curve_points WHERE curve_date = ? AND is_best", [PAR_DATE])
    # The first rate runs for 92 days, which is just over a quarter of a year.
    assert sorted(points.loc[points["is_short_extrapolated"], "tenor_months"]) == [1, 2, 3]


def test_a_model_that_is_named_is_fitted_to_bonds_too(warehouse, quotes_file):
    warehouse.run("us", quotes_file, models="max_smoothness", jobs=1)
    assert repricing_dates(warehouse) == set(made_up.DATES)


@pytest.mark.parametrize(
    ("table", "best"),
    [
        ({}, "monotone_convex"),
        ({"preference": ["max_smoothness", "svensson"]}, "max_smoothness"),
        ({"preference": ["svensson", "monotone_convex"], "best_margin_pct": 100}, "svensson"),
        ({"par_preference": ["bootstrap"]}, "bootstrap"),
    ],
)
def test_a_users_own_order_counts_on_a_day_of_par_rates(table, best):
    models = [*REPRICING, "svensson", "bootstrap", "fair_value"]
    assert curvelib.fit(RATES, "us", models=models, config={"markets": {"us": table}}).best_model == best
