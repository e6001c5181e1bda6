"""The tables of docs/accuracy.md on whether liquidity weights help."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.data import real_data
from benchmarks.thin_market import brazil_quotes, market_settings, print_table, quoted_dates, taiwan_quotes
from curvelib.checks.rows import validate_rows
from curvelib.config import MarketSettings
from curvelib.demo import THIN_MARKET, true_zero_pct
from curvelib.demo.thin_market import thin_bonds, thin_quotes
from curvelib.models import ModelFit, fit_model, resolve_model
from curvelib.pipeline.preparation import prepare_quotes
from curvelib.pipeline.samples import Day, build_days
from curvelib.sources import read_frame

# The paper's own model minimises price errors. The others have their default weighting.
MODELS = {
    "`bspline`, price errors": {"family": "bspline", "weighting": "price"},
    "`bspline`": {"family": "bspline"},
    "`nelson_siegel`": {"family": "nelson_siegel"},
    "`kernel_ridge`": {"family": "kernel_ridge"},
    "`pooled`": {"family": "pooled"},
}
_TRUE_YEARS = np.arange(1, 11)
_HOLDOUT, _FROM_TRUTH = "Hold-out RMSE, bp", "From the true curve, bp"


def demo_quotes() -> pd.DataFrame:
    settings, bonds = market_settings(THIN_MARKET), thin_bonds()
    rows = read_frame(thin_quotes(bonds).merge(bonds), settings.conventions, settings.reading, None).rows
    return prepare_quotes(
        rows[validate_rows(rows, settings.conventions).reasons.isna()], settings.conventions, settings.quality
    )


def compare(days: Sequence[Day], table: dict[str, str], market: str) -> dict[str, object]:
    """A row's cells: each measure without and with the weights, on the days when both fits are ok."""
    settings: MarketSettings = market_settings(market)
    models = [resolve_model("studied", {**table, "liquidity": choice}) for choice in (False, True)]
    measured = []
    for day in days:
        fits = [
            fit_model(day.sample, model.in_market(settings.model_options), settings.gate) for model in models
        ]
        if all(fit.status == "ok" for fit in fits):
            measured.append([_errors(day, fit, market) for fit in fits])
    cells: dict[str, object] = {"Days": len(measured)}
    for name in measured[0][0]:
        pairs = [np.array([plain[name], weighted[name]]) for plain, weighted in measured]
        pairs = [pair[:, np.isfinite(pair).all(axis=0)] for pair in pairs]
        errors = np.hstack(pairs)
        cells[name] = _arrow(np.sqrt(np.mean(errors**2, axis=1)))
        if name == _HOLDOUT:
            is_better = [pair[1] @ pair[1] < pair[0] @ pair[0] for pair in pairs if pair.size]
            cells["Hold-out median, bp"] = _arrow(np.median(np.abs(errors), axis=1))
            cells["Days better"] = f"{np.mean(is_better):.0%}"
    cells.setdefault(_FROM_TRUTH, "")
    return cells


def _arrow(pair: np.ndarray) -> str:
    decimals = 3 if pair.max() < 0.1 else 2
    return f"{pair[0]:.{decimals}f} → {pair[1]:.{decimals}f}"


def _errors(day: Day, fit: ModelFit, market: str) -> dict[str, np.ndarray]:
    assert fit.curve is not None
    assert fit.holdout_errors_bp is not None
    price_errors = day.sample.dirty_prices - day.sample.model_prices(fit.curve)
    errors = {
        _HOLDOUT: fit.holdout_errors_bp,
        "Price RMSE": price_errors,
        "Weighted price RMSE": price_errors * np.sqrt(fit.weights * len(fit.weights)),
        # The paper's footnote 4 multiplies each price by its liquidity weight, and the weights sum to 1.
        "RMSE of errors × W": price_errors * day.sample.liquidity_weights,
    }
    if market == THIN_MARKET:
        truth_pct = true_zero_pct(market, day.curve_date, _TRUE_YEARS)[0]
        errors[_FROM_TRUTH] = 100 * (fit.curve.zero_pct(_TRUE_YEARS) - truth_pct)
    return errors


def main() -> None:
    # Each market's quotes, and the step between the dates that are fitted.
    markets = {THIN_MARKET: (demo_quotes(), 3)}
    if folder := real_data():
        markets = {"tw": (taiwan_quotes(folder), 4), "br": (brazil_quotes(folder), 10), **markets}
    rows = []
    for market, (quotes, step) in markets.items():
        settings = market_settings(market)
        days = list(build_days(quotes, quoted_dates(quotes)[::step], settings))
        for label, table in MODELS.items():
            if settings.lookback.lookback_days or table["family"] != "pooled":
                rows.append({"Market": f"`{market}`", "Model": label, **compare(days, table, market)})
    print_table(rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
