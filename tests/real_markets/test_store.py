"""A real market in the store, beside its nominal twin."""

import numpy as np
import pandas as pd
import pytest

import curvelib
from tests.made_up import write
from tests.real_markets.simulated import both_kinds, monthly_index, write_fred
from tests.report.pages import words

pytestmark = pytest.mark.slow

MODEL = "nelson_siegel"
DAYS = ["2021-02-22", "2021-03-01", "2021-03-02"]  # January's index counts from 25 February


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """Both curves from one file, and no index. Real rates lie 2.5 points under nominal ones."""
    folder = tmp_path_factory.mktemp("twins")
    warehouse = curvelib.Warehouse(folder / "home")
    quotes = pd.concat([both_kinds(DAYS[:2]), both_kinds(DAYS[2:], real_pct=1.4)])
    (warehouse.home / "curvelib.toml").write_text(
        f'[markets.us]\nkeep_rows = {{ bond_type = "fixed" }}\n[markets.us_real]\nmodels = ["{MODEL}"]\n'
    )
    warehouse.run("us", write(quotes, folder / "quotes.csv"), models=MODEL)
    assert warehouse.status()["market"].tolist() == ["us"]
    assert warehouse.run("us_real").succeeded
    return warehouse


def test_breakevens_are_nominal_less_real(twins):
    query = "SELECT breakeven_rate('us', $day, 10), breakeven_forward('us', $day, 5, 10), breakeven_rate('uk', $day, 5)"
    assert twins.sql(query, {"day": DAYS[0]}).iloc[0].tolist() == pytest.approx(
        [2.5, 2.5, np.nan], abs=1e-3, nan_ok=True
    )
    for forward_years in (None, 5):
        history = twins.sql("FROM breakevens('us', [10], forward_years := ?)", [forward_years])
        assert history["breakeven_pct"].tolist() == pytest.approx([2.5, 2.5, 2.6], abs=1e-3)
        assert history["day_change_bp"].tolist() == pytest.approx([np.nan, np.nan, 10], abs=0.1, nan_ok=True)
        assert history["week_change_bp"].tolist() == pytest.approx([np.nan, 0, 10], abs=0.1, nan_ok=True)
    flags = twins.sql(
        "SELECT is_extrapolated FROM breakevens('us', [1, 10, 40]) WHERE curve_date = ?", [DAYS[0]]
    )
    assert flags["is_extrapolated"].tolist() == [True, False, True]


def test_the_workbook_has_them(twins, tmp_path):
    path = twins.export(tmp_path / "us.xlsx", "us", start=DAYS[1])
    rows = pd.read_excel(path, sheet_name="breakevens", engine="calamine").query("tenor_years == 10")
    assert rows["breakeven_pct"].tolist() == pytest.approx([2.5, 2.6], abs=1e-3)


def test_one_day_can_be_fitted_without_a_store():
    day = curvelib.fit(both_kinds(DAYS[:1]), "us_real", models=MODEL)
    assert set(day.bond_quotes["bond_type"]) == {"inflation_linked"}
    assert float(day.curve().zero_pct(1e-6)) == pytest.approx(-0.5, abs=0.01)


def test_an_index_refits_just_the_days_that_read_it_and_is_kept_like_any_input(warehouse, tmp_path, cli):
    def fitted(*paths):
        return [str(day) for day in warehouse.run("us_real", list(paths)).fitted_dates]

    def quotes():
        return warehouse.sql("FROM bond_quotes WHERE market = 'us_real' ORDER BY quote_date, bond_id")

    (warehouse.home / "curvelib.toml").write_text(f'[markets.us_real]\nmodels = ["{MODEL}"]\n')
    index = monthly_index("2021-03")
    first = write_fred(index[:"2020-12"], tmp_path / "first.csv")
    assert fitted(write(both_kinds(DAYS), tmp_path / "quotes.csv"), first) == DAYS
    before = quotes()
    assert fitted(write_fred(index[:"2021-01"], tmp_path / "late.csv")) == DAYS[1:]
    index["2005-06"] += 1  # No day reads so far back.
    assert fitted(write_fred(index, tmp_path / "later.csv")) == []

    marks = warehouse.sql(
        """SELECT m.yield_pct - q.yield_pct AS gap_pct, m.money_dirty_price / q.money_dirty_price AS ratio
        FROM bond_marks AS m JOIN bond_quotes AS q USING (market, bond_id)
        WHERE curve_date = quote_date AND exclusion_reason IS NULL"""
    )
    errors = warehouse.sql("SELECT yield_error_bp FROM bond_fits WHERE is_used")["yield_error_bp"]
    assert sorted(-100 * marks["gap_pct"]) == pytest.approx(sorted(errors), abs=0.05)
    assert marks["ratio"].tolist() == pytest.approx([1] * len(errors), abs=2e-3)

    for name in ("later.csv", "late.csv"):
        warehouse.retract("us_real", tmp_path / name)
    assert cli("rebuild", "--from-archive", "--jobs", 1).returncode == 0
    assert before["index_ratio"].notna().any()
    pd.testing.assert_frame_equal(quotes(), before)


def test_the_report_shows_breakevens_on_both_markets_pages(twins):
    page = words(twins.report())
    assert page.count(f"us less us_real, on {DAYS[-1]}") == 2
    assert "starts in five years is 2.60%" in page


@pytest.mark.parametrize(("factor", "is_held"), [(1.0005, False), (1.01, True)])
def test_a_corrected_index_waits_if_it_would_move_published_prices(factor, is_held, warehouse, tmp_path):
    def rates():
        return warehouse.sql("FROM curve_points WHERE tenor_months = 24 ORDER BY curve_date")[
            "zero_pct"
        ].tolist()

    (warehouse.home / "curvelib.toml").write_text(f'[markets.us_real]\nmodels = ["{MODEL}"]\n')
    index = monthly_index("2021-03")
    warehouse.run("us_real", write(both_kinds(DAYS), tmp_path / "quotes.csv"), jobs=1)
    assert warehouse.run("us_real", write_fred(index, tmp_path / "first.csv"), jobs=1).fitted_dates
    before = rates()
    index["2020-12"] *= factor
    warehouse.run("us_real", write_fred(index, tmp_path / "second.csv"), jobs=1)
    held = warehouse.sql("FROM findings WHERE severity = 'hold'")["source_file"].tolist()
    assert (held, rates() == before) == (["second.csv"] * is_held, is_held)
