"""How far the macros are from the fitted curves of a store: `python -m benchmarks.interpolation HOME`.

It compares `zero_rate` with the Python curve at 400 tenors from three months to 30 years, on at most
--dates dates of each market, spread evenly. Exits with 1 if a smooth model is over 0.1 bp out.
"""

import argparse
import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from curvelib.models import Curve, curve_from_json

YEARS = np.geomspace(0.25, 30, 400)
# Each has a row of its own. All but lp add their kinks to the stored nodes.
KINKED_FAMILIES = ["bootstrap", "lp", "carleton_cooper", "monotone_convex"]
SMOOTH_LIMIT_BP = 0.1
FITS = """
    WITH dates AS (
        SELECT market, curve_date, ntile($dates) OVER (PARTITION BY market ORDER BY curve_date) AS part
        FROM (SELECT DISTINCT market, curve_date FROM private.fits WHERE status = 'ok')
    )
    SELECT market, curve_date, model, family, array_to_string(curve_state_parts, '') AS curve_state
    FROM private.fits
    JOIN (SELECT market, max(curve_date) AS curve_date FROM dates GROUP BY market, part) USING (market, curve_date)
    WHERE status = 'ok'"""
RATES = """
    SELECT model, list(zero_rate($market, $date, years, model := model) ORDER BY years)
    FROM (SELECT unnest($models) AS model), (SELECT unnest($years) AS years)
    GROUP BY model"""
FORWARDS = """
    SELECT model, list(forward_rate($market, $date, years, years + $span, model := model) ORDER BY years)
    FROM (SELECT unnest($models) AS model), (SELECT unnest($years) AS years)
    GROUP BY model"""
SPAN_YEARS = (1, 0.25, 0)


def errors_of_fits(connection: duckdb.DuckDBPyConnection, date_count: int) -> pd.DataFrame:
    """One row per fit: its largest error, and its mean squared error up to the longest bond."""
    rows = []
    for (market, date), fits in (
        connection.execute(FITS, {"dates": date_count}).df().groupby(["market", "curve_date"])
    ):
        asked = {"market": market, "date": date, "models": list(fits["model"]), "years": YEARS.tolist()}
        zero_pcts = dict(connection.execute(RATES, asked).fetchall())
        forward_pcts = {
            span: dict(connection.execute(FORWARDS, asked | {"span": span}).fetchall()) for span in SPAN_YEARS
        }
        for model, family, state in fits[["model", "family", "curve_state"]].to_numpy():
            curve = curve_from_json(state)
            errors_bp = 100 * np.abs(zero_pcts[model] - curve.zero_pct(YEARS))
            inside = errors_bp[: max(1, int(YEARS.searchsorted(curve.longest_years)))]
            kind = family if family in KINKED_FAMILIES else "smooth"
            forwards_bp = [
                100 * np.abs(forward_pcts[span][model] - _forwards_pct(curve, span)).max()
                for span in SPAN_YEARS
            ]
            rows.append((kind, market, errors_bp.max(), np.mean(inside**2), *forwards_bp))
    return pd.DataFrame(rows, columns=["kind", "market", "largest_bp", "mean_square", *SPAN_YEARS])


def _forwards_pct(curve: Curve, span_years: float) -> np.ndarray:
    if not span_years:
        return curve.forward_pct(YEARS)
    return 100 * np.log(curve.discount_factor(YEARS) / curve.discount_factor(YEARS + span_years)) / span_years


def measure(home: Path, date_count: int) -> int:
    with duckdb.connect(home / "curves.duckdb", read_only=True) as connection:
        errors = errors_of_fits(connection, date_count)
    print("| Models | Market | Fits | Largest bp | RMS bp |\n|---|---|---|---|---|")
    for (kind, market), fits in errors.groupby(["kind", "market"]):
        largest_bp, rms_bp = fits["largest_bp"].max(), np.sqrt(fits["mean_square"].mean())
        print(f"| {kind} | {market} | {len(fits):,} | {largest_bp:.3f} | {rms_bp:.4f} |")
    smooth = errors.query("kind == 'smooth'")
    print(
        "\nThe smooth models' largest error in a forward, bp, by its years:",
        smooth[list(SPAN_YEARS)].max().round(2).to_dict(),
    )
    return int(not (smooth["largest_bp"] <= SMOOTH_LIMIT_BP).all())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    parser.add_argument("--dates", type=int, default=100)
    arguments = parser.parse_args()
    sys.exit(measure(arguments.home, arguments.dates))
