"""What any family may read and return, and what becomes of one that misbehaves. All quotes are simulated."""

import tomllib
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import curvelib
from curvelib import Curve, Estimate, ModelSettings, Parameter, Premia
from curvelib.models import registry
from curvelib.models.examples import three_bonds
from curvelib.models.premia import priced_on, read_premia
from tests import made_up
from tests.models.refits import refitted_errors_bp
from tests.models.samples import fit, simulated_sample
from tests.models.test_own_family import MANUAL

QUOTES = made_up.us_quotes().query("maturity_date < '2030'").assign(issue_date="2010-05-15")
LAST_DAY = QUOTES[QUOTES["date"] == made_up.DATES[-1]]
UNQUOTED = pd.DataFrame(
    {"bond_id": ["UNQUOTED"], "maturity_date": "2026-11-15", "coupon_pct": 7.0, "issue_date": "2016-11-15"}
)


@dataclass(frozen=True, eq=False)
class Level(Curve):
    kind = "test_level"
    rate: float

    def fitted_discount(self, years):
        return np.exp(-self.rate * years)


@dataclass(frozen=True, eq=False)
class CouponEffect(Level):
    kind = "test_coupon_effect"

    def premia(self, bonds):
        return Premia(2 * bonds.attributes["coupon_pct"], premium_std_error_bp=0.5, trade_std_error_bp=3)


@dataclass(frozen=True, eq=False)
class Faulty(Level):
    """Believable from one month to the longest bond, which is all that the gate reads."""

    kind = "test_faulty"
    fault: str

    def fitted_discount(self, years):
        is_early = (years > 0) & (years < 0.03)
        if self.fault == "raises at a node" and is_early.any():
            raise ValueError("too early")
        return np.where(is_early & (self.fault == "negative at a node"), -1, super().fitted_discount(years))

    def zero_std_error_bp(self, years):
        return np.ones(3) if self.fault == "three standard errors" else None

    def premia(self, bonds):
        if self.fault == "knows only quoted bonds" and "UNQUOTED" in bonds.bond_ids:
            raise KeyError("UNQUOTED")
        wrong = {
            "two premia": Premia([1, 2]),
            "no premium": Premia(np.nan),
            "negative band": Premia(0, 1, -1),
        }
        return wrong.get(self.fault)


class Bent(Level):
    def fitted_discount(self, years):
        return super().fitted_discount(years) * (1 - years / 1000)


class MedianYield(ModelSettings):
    """It ignores the weights, and supplies no hold-out."""

    has_premia: bool = False
    scale_bp: float = 1

    def estimate(self, problem):
        rate = float(np.median(problem.sample.yields_pct)) / 100
        curve = (CouponEffect if self.has_premia else Level)(problem.sample.longest_years, rate)
        return Estimate(curve, [Parameter("rate", rate)])

    def calibrate(self, samples):
        return {"scale_bp": float(len(samples))}


class Misbehaving(ModelSettings):
    fault: str

    def estimate(self, problem):
        years, rate = problem.sample.longest_years, Parameter("rate", 0.03)
        if self.fault == "raises":
            raise ZeroDivisionError("oops")
        wrong = {
            "returns nothing": None,
            "repeats a parameter": Estimate(Level(years, 0.03), [rate, rate]),
            "words for a number": Estimate(Level(years, 0.03), [Parameter("rate", 0.03, "small")]),
            "short hold-out": Estimate(Level(years, 0.03), [], np.ones(2), 1),
            "endless": Estimate(Level(np.inf, 0.03), []),
            "borrows a kind": Estimate(Bent(years, 0.03), []),
        }
        return wrong.get(self.fault, Estimate(Faulty(years, 0.03, self.fault), [rate]))


FAULTS = {
    "raises": "ZeroDivisionError: oops",
    "returns nothing": "must return an Estimate",
    "repeats a parameter": "the same name",
    "words for a number": "'small'",
    "short hold-out": "holdout_prices has shape (2,)",
    "endless": "longest_years is inf",
    "borrows a kind": "Bent needs a kind of its own",
    "raises at a node": "ValueError: too early",
    "negative at a node": "no valid discount factor",
    "three standard errors": "one number for each tenor",
    "two premia": "premium_bp has shape (2,)",
    "no premium": "the premium of B2022 is not a number",
    "negative band": "negative standard error",
}


@pytest.fixture(autouse=True)
def _families(monkeypatch):
    monkeypatch.setattr(registry, "_REGISTERED", {"median": MedianYield, "misbehaving": Misbehaving})


def run(warehouse, tmp_path, config, models, quotes=LAST_DAY):
    warehouse.home.mkdir(exist_ok=True)
    (warehouse.home / "curvelib.toml").write_text(config)
    files = [made_up.write(UNQUOTED, tmp_path / "terms.csv"), made_up.write(quotes, tmp_path / "quotes.csv")]
    return warehouse.run("us", files, models=models, jobs=1)


def test_a_family_sees_attributes_and_bills_and_the_others_see_no_bills():
    seen = []

    class Looking(MedianYield):
        def estimate(self, problem):
            seen.append(problem.sample)
            return super().estimate(problem)

    curvelib.register_family("looking", Looking)
    bonds = LAST_DAY.assign(bond_type="fixed", issue_date=["2020-03-04", *[None] * (len(LAST_DAY) - 1)])
    bill = {"bond_id": "BILL", "bond_type": "bill", "maturity_date": "2021-04-29", "coupon_pct": 0}
    quotes = pd.concat([bonds, pd.DataFrame([bill | {"date": made_up.DATES[-1], "clean_price": 99.7}])])
    curvelib.fit(quotes, "us", models="mine", config={"models": {"mine": {"family": "looking"}}})

    sample = seen[0]
    assert sample.bond_ids.tolist() == bonds["bond_id"].tolist()
    assert sample.attributes["coupon_pct"].tolist() == bonds["coupon_pct"].tolist()
    assert sample.attributes["years_since_issue"][:2] == pytest.approx([1, np.nan], nan_ok=True)
    assert sample.attributes["original_term_years"][:2] == pytest.approx([802 / 365, np.nan], nan_ok=True)
    assert (sample.bills.bond_ids.tolist(), sample.bills.attributes["bond_type"].tolist()) == (
        ["BILL"],
        ["bill"],
    )
    assert sample.bills.dirty_prices == pytest.approx([99.7])


def test_a_family_with_no_holdout_is_really_refitted_and_its_premia_count():
    sample = simulated_sample(count=9)
    result = fit(sample, "median")
    assert result.holdout_errors_bp == pytest.approx(refitted_errors_bp(sample, "median"), nan_ok=True)
    assert (result.diagnostics.holdout_bond_count, result.diagnostics.parameter_count) == (7, 1)

    tables = {"plain": {"family": "median"}, "with_premia": {"family": "median", "has_premia": True}}
    bond_fits = curvelib.fit(LAST_DAY, "us", models=tables, config={"models": tables}).bond_fits
    errors_bp = bond_fits.pivot(index="bond_id", columns="model", values="holdout_error_bp")[1:-1]
    explained_bp = errors_bp["plain"] - errors_bp["with_premia"]
    assert explained_bp.tolist() == pytest.approx((2 * LAST_DAY["coupon_pct"][1:-1]).tolist())


@pytest.mark.slow
def test_a_users_premia_reach_bond_fits_and_the_marks_of_unquoted_bonds(warehouse, tmp_path):
    tables = '[models.plain]\nfamily = "median"\ncompetes = true\n[models.mine]\nfamily = "median"\nhas_premia = true\n'
    run(warehouse, tmp_path, tables, "plain,mine")
    fits = warehouse.sql("FROM bond_fits ORDER BY bond_id").set_index("model")
    assert fits.loc["mine", "premium_bp"].tolist() == (2 * LAST_DAY["coupon_pct"]).tolist()
    assert set(fits.loc["mine", "premium_std_error_bp"]) == {0.5}
    assert fits.loc["plain", ["premium_bp", "premium_std_error_bp"]].isna().all(axis=None)
    on_curve = warehouse.sql("FROM bond_marks ORDER BY bond_id")
    assert (set(on_curve["model"]), on_curve["yield_low_pct"].count()) == ({"plain"}, 0)

    marking = '[markets.us]\nmark_models = ["mine"]\nown_spread_days = 0\n'
    summary = run(warehouse, tmp_path, tables + marking, "plain,mine")
    marks = warehouse.sql("FROM bond_marks ORDER BY bond_id")
    assert (summary.fitted_dates, marks["bond_id"].iloc[-1]) == ((), "UNQUOTED")
    premia_bp = 100 * (marks["yield_pct"] - on_curve["yield_pct"])
    assert premia_bp.tolist() == pytest.approx((2 * marks["coupon_pct"]).tolist())
    assert (marks["yield_high_pct"] - marks["yield_pct"]).tolist() == pytest.approx([0.0588] * len(marks))


def test_the_manuals_premia_are_for_the_coupon_above_the_curves_yield():
    manual = {"__name__": __name__}
    exec("".join(block.split("```")[0] for block in MANUAL.split("```python")[1:]), manual)
    curve = manual["CouponCurve"](30, 2 * np.log(1.02), bp_per_point=10)
    assert read_premia(curve, priced_on(curve, three_bonds())).premium_bp == pytest.approx(
        [-10, 0, 10], abs=0.1
    )


@pytest.mark.slow
def test_each_fault_is_a_row_with_its_reason_and_harms_no_other_model(warehouse, tmp_path):
    names = {fault.replace(" ", "_"): fault for fault in FAULTS}
    tables = "".join(
        f'[models.{name}]\nfamily = "misbehaving"\nfault = "{fault}"\ncompetes = true\n'
        for name, fault in names.items()
    )
    assert run(warehouse, tmp_path, tables, [*names, "nelson_siegel"]).succeeded
    fits = warehouse.sql("FROM fit_diagnostics").set_index("model")
    for name, fault in names.items():
        assert (fits.loc[name, "status"], FAULTS[fault] in fits.loc[name, "reason"]) == ("failed", True), (
            fault
        )
    for view in ["curve_points", "curve_parameters", "bond_fits", "bond_marks"]:
        assert set(warehouse.sql(f"FROM {view}")["model"]) == {"nelson_siegel"}, view

    day = curvelib.fit(LAST_DAY, "us", models=names, config=tomllib.loads(tables))
    assert (day.best_model, set(day.fit_diagnostics["status"])) == (None, {"failed"})


@pytest.mark.slow
def test_a_curve_that_fails_only_when_marking_leaves_marks_with_the_reason(warehouse, tmp_path):
    tables = '[models.mine]\nfamily = "misbehaving"\nfault = "knows only quoted bonds"\ncompetes = true\n'
    assert run(warehouse, tmp_path, tables, "mine").succeeded
    marks = warehouse.sql("FROM bond_marks")
    assert set(marks["failure"]) == {"KeyError: 'UNQUOTED'"}
    assert warehouse.sql("FROM bond_marks WHERE clean_price IS NOT NULL OR yield_pct IS NOT NULL").empty


@pytest.mark.slow
def test_any_family_can_be_calibrated(cli, warehouse, tmp_path):
    dates = pd.bdate_range("2021-03-01", periods=11).strftime("%Y-%m-%d")
    run(warehouse, tmp_path, '[models.mine]\nfamily = "median"\n', "mine", made_up.us_quotes(dates))
    printed = cli("calibrate", "--market", "us", "--model", "mine").stdout
    assert tomllib.loads(printed) == {"markets": {"us": {"model_settings": {"mine": {"scale_bp": 11}}}}}
    assert (
        "svensson has nothing to calibrate"
        in cli("calibrate", "--market", "us", "--model", "svensson").stderr
    )
