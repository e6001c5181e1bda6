"""One global Svensson fit against QuantLib's FittedBondDiscountCurve."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import QuantLib as ql
from threadpoolctl import threadpool_limits

import curvelib
from benchmarks.data import real_data
from curvelib.config import MarketSettings, parse_config
from curvelib.demo import LIQUID_MARKET, write_demo_files
from curvelib.models import Sample, fit_model
from curvelib.pipeline.samples import Day, build_days

DAYS_A_FILE = 6
_REPEATS = 5
# QuantLib's default of 1 is a first step of 100 points in each rate, which costs it time and accuracy.
_SIMPLEX_STEP = 0.01


def compare(folder: Path) -> float:
    """Print the table, and return QuantLib's mean seconds a fit in the first market."""
    print(
        "\nOne Svensson fit. Errors are the weighted yield RMSE that both minimise, averaged over the days."
    )
    print("| Market | Days | Bonds | curvelib, ms | QuantLib, ms | Ratio of means | Median ratio | "
          "curvelib, bp | QuantLib, bp | Our worst excess, bp |")  # fmt: skip
    print("|---" * 10 + "|")
    quantlib_means = []
    for market, files in _inputs(folder).items():
        settings = parse_config({}).market(market)
        days = _spread_of_days(curvelib.Warehouse(folder), market, files, settings)
        with threadpool_limits(1):
            seconds, errors_bp, their_seconds, their_errors_bp = np.array(
                [_both(day, settings) for day in days]
            ).T
        print(
            f"| {market} | {len(days)} | {np.mean([len(day.sample) for day in days]):.0f} "
            f"| {1000 * seconds.mean():.1f} | {1000 * their_seconds.mean():.0f} "
            f"| {their_seconds.mean() / seconds.mean():.0f} | {np.median(their_seconds / seconds):.0f} "
            f"| {errors_bp.mean():.2f} | {their_errors_bp.mean():.2f} | {(errors_bp - their_errors_bp).max():.4f} |"
        )
        quantlib_means.append(float(their_seconds.mean()))
    return quantlib_means[0]


def _inputs(folder: Path) -> dict[str, list[Path]]:
    if data := real_data():
        return {"us": sorted(data.glob("us/fedinvest_*")), "uk": sorted(data.glob("uk/dmo_prices_*"))}
    return {LIQUID_MARKET: write_demo_files(folder / "demo")[LIQUID_MARKET]}


def _spread_of_days(
    warehouse: curvelib.Warehouse, market: str, files: list[Path], settings: MarketSettings
) -> list[Day]:
    warehouse.ingest(market, files)
    quotes = warehouse.sql("FROM bond_quotes WHERE market = ? ORDER BY quote_date, bond_id", [market])
    dates = sorted(set(quotes.loc[quotes["exclusion_reason"].isna(), "quote_date"].dt.date))
    chosen = [dates[place] for place in np.linspace(0, len(dates) - 1, DAYS_A_FILE * len(files), dtype=int)]
    return list(build_days(quotes[quotes["quote_date"].dt.date.isin(chosen)], chosen, settings))


def _both(day: Day, settings: MarketSettings) -> tuple[float, float, float, float]:
    """Our seconds and error, then QuantLib's. Ours include the hold-out, the gate and the diagnostics."""
    model = parse_config({}).models["svensson"]
    timings = []
    for _ in range(_REPEATS):
        sample = replace(day.sample)  # a copy with nothing cached
        began = time.perf_counter()
        fit = fit_model(sample, model, settings.gate)
        timings.append(time.perf_counter() - began)
    assert fit.curve is not None, fit.reason
    their_seconds, their_discounts = _quantlib_fit(sample, fit.weights)

    def error_bp(discounts: np.ndarray) -> float:
        squared_errors = (sample.amounts @ discounts - sample.dirty_prices) ** 2
        return float(np.sqrt(fit.weights @ squared_errors / (fit.weights @ sample.price_per_bp**2)))

    ours = fit.curve.discount_factor(sample.times_years)
    return float(np.median(timings)), error_bp(ours), their_seconds, error_bp(their_discounts)


def _quantlib_fit(sample: Sample, weights: np.ndarray) -> tuple[float, np.ndarray]:
    """Time the fit alone. The bonds are bare cash flows, which QuantLib prices faster than its own coupons."""
    today = ql.Date(1, 1, 2000)
    ql.Settings.instance().evaluationDate = today
    dates = [today + round(365 * years) for years in sample.times_years]
    helpers = []
    for amounts, price in zip(sample.amounts, sample.dirty_prices, strict=True):
        leg = [ql.SimpleCashFlow(amounts[place], dates[place]) for place in np.flatnonzero(amounts)]
        bond = ql.Bond(0, ql.NullCalendar(), 100.0, leg[-1].date(), today, leg)
        helpers.append(ql.BondHelper(ql.QuoteHandle(ql.SimpleQuote(price)), bond, ql.BondPrice.Dirty))

    short, long = sample.yields_pct[np.argsort(sample.maturity_years)[[0, -1]]] / 100
    guess = ql.Array([long, short - long, 0, 0, 1 / 2, 1 / 10])  # the last two are 1 / tau
    method = ql.SvenssonFitting(ql.Array(np.sqrt(weights).tolist()))  # QuantLib squares its weights.
    curve = ql.FittedBondDiscountCurve(
        today, helpers, ql.Actual365Fixed(), method, 1e-10, 10_000, guess, _SIMPLEX_STEP
    )
    began = time.perf_counter()
    curve.fitResults()
    seconds = time.perf_counter() - began
    return seconds, np.array([curve.discount(day) for day in dates])
