"""The tables of docs/accuracy.md, from the real quotes.

python -m benchmarks.fair_value [scales] [hidden] [storms] [best] [missed] [outlying]

The model's form and built-in scales were chosen on the even years, so the odd years are reported apart.
"""

import argparse
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import curvelib
from benchmarks.data import real_data
from benchmarks.outlying_marks import outlying_rows
from benchmarks.real_days import real_days
from benchmarks.thin_market import coverage_pct, print_table, rmse
from curvelib.bonds.arrays import Floats
from curvelib.config import parse_config
from curvelib.models import Candidate, Curve, ModelSettings, Sample, choose_best, fit_model
from curvelib.models.families.nelson_siegel.family import NelsonSiegelCurve
from curvelib.models.premia import priced_on, read_premia
from curvelib.pipeline.samples import Day
from curvelib.pipeline.stages.mark import STD_ERRORS_IN_95_PCT

CONFIG = parse_config({})
FOLDS = 8
OFFICIAL_YEARS = np.array([2, 3, 5, 7, 10, 15, 20])
# The largest moves in Brazil's rates: a downgrade, a political scandal, a lorry strike, the pandemic, a fiscal scare.
STORMY_MONTHS = ("2015-09", "2017-05", "2018-06", "2020-03", "2021-10")
CONSECUTIVE_FILES = {
    "uk": ("dmo_issuance_history.csv", "dmo_prices_2013.xlsx"),
    "us": ("auctions.csv", "fedinvest_2013.csv.gz"),
    "br": ("NegT2017*.zip",),
}
Row = dict[str, Any]


def _data() -> Path:
    folder = real_data()
    if folder is None:
        raise SystemExit("There are no real quotes here: set CURVELIB_DATA to their folder.")
    return folder


def _is_sampled(market: str, day: date) -> bool:
    """Every fourth Wednesday, but the month's end for gilts, when the Bank of England's curve is known."""
    if market == "uk":
        return bool(pd.offsets.BMonthEnd().is_on_offset(pd.Timestamp(day)))
    return day.toordinal() % 28 == 3


@cache
def _all_days(market: str) -> list[Day]:
    def is_chosen(day: date) -> bool:
        return _is_sampled(market, day) or (market == "br" and f"{day:%Y-%m}" in STORMY_MONTHS)

    with tempfile.TemporaryDirectory() as home:
        if market == "us":
            curvelib.Warehouse(home).ingest("us", _data() / "us" / "auctions.csv")
        return [day for day in real_days(Path(home), _data(), market, is_chosen) if len(day.sample)]


def sampled_days(case: str, years: str) -> list[Day]:
    """`case` is a market, with any remark after a comma. `years` is even or odd."""
    market = case[:2]
    days = [
        day
        for day in _all_days(market)
        if _is_sampled(market, day.curve_date.item()) and day.curve_date.item().year % 2 == (years == "odd")
    ]
    return [_without_issue_dates(day) for day in days] if "no issue dates" in case else days


def _without_issue_dates(day: Day) -> Day:
    unknown = dict.fromkeys(["years_since_issue", "original_term_years"], np.full(len(day.sample), np.nan))
    return replace(day, sample=replace(day.sample, attributes={**day.sample.attributes, **unknown}))


def hidden_errors(samples: Sequence[Sample], model: ModelSettings, market: str) -> pd.DataFrame:
    """Each bond's error_bp and std_error_bp as a mark, when every eighth bond by maturity is hidden with it."""
    found = []
    for number, sample in enumerate(samples):
        order = np.argsort(sample.maturity_years, kind="stable")
        for rows in filter(len, (order[fold::FOLDS] for fold in range(FOLDS))):
            fit = fit_model(sample.take(np.setdiff1d(order, rows)), model, CONFIG.market(market).gate)
            if fit.status != "ok" or fit.curve is None:
                continue
            hidden = sample.take(rows)
            on_curve = priced_on(fit.curve, hidden)
            premia = read_premia(fit.curve, on_curve)
            errors_bp = 100 * (hidden.yields_pct - on_curve.yields_pct) - (premia.premium_bp if premia else 0)
            columns = {"error_bp": errors_bp, "std_error_bp": premia.trade_std_error_bp if premia else np.nan}
            found.append(
                pd.DataFrame({"day": number, "row": rows, "is_inner": sample.is_scored[rows], **columns})
            )
    return pd.concat(found).set_index(["day", "row"])


def scales_table() -> list[Row]:
    found = {market: _calibrated(market) for market in ("us", "uk", "br")}
    built_in = CONFIG.models["fair_value"]
    return [
        {"Key": key, "Built in": getattr(built_in, key)}
        | {market: f"{scales[key]:.2g}" if key in scales else "" for market, scales in found.items()}
        for key in found["us"]
    ]


@cache
def _calibrated(market: str) -> dict[str, float]:
    samples = [day.sample for day in sampled_days(market, "even")]
    return CONFIG.market_models[market]["fair_value"].calibrate(samples)


def hidden_table() -> list[Row]:
    """On the quotes that all three models mark."""
    rows = []
    for case in ("us", "us, no issue dates", "uk", "br"):
        for years in ("even", "odd"):
            market, days = case[:2], sampled_days(case, years)
            samples = [day.sample for day in days]
            errors = {
                name: hidden_errors(samples, CONFIG.market_models[market][name], market)
                for name in ("fair_value", "svensson", "kernel_ridge")
            }
            own = errors["fair_value"]
            shared = pd.concat({name: each["error_bp"] for name, each in errors.items()}, axis=1).dropna()
            inner = shared[own["is_inner"].reindex(shared.index)]
            rows.append(
                {"Market": case, "Years": years, "Quotes": len(shared)}
                | {f"`{name}`": f"{rmse(shared[name]):.2f}" for name in errors}
                | {"Over `svensson`": f"{rmse(shared['fair_value']) / rmse(shared['svensson']):.2f}"}
                | {"Without the end bonds": f"{rmse(inner['fair_value']) / rmse(inner['svensson']):.2f}"}
                | {"Inside the band": f"{coverage_pct(own):.1f}%"}
            )
    return rows


def storms_table() -> list[Row]:
    """Every day of Brazil's stormiest months, with the scales of Treasuries."""
    model = CONFIG.market_models["br"]["fair_value"].model_copy(update=_calibrated("us"))
    rows = []
    for month in STORMY_MONTHS:
        samples = [day.sample for day in _all_days("br") if str(day.curve_date).startswith(month)]
        rows.append({"Month": month} | _band_figures(hidden_errors(samples, model, "br")))
    return rows


def _band_figures(errors: pd.DataFrame) -> Row:
    return {
        "Quotes": len(errors),
        "RMSE, bp": f"{rmse(errors['error_bp']):.2f}",
        "Median half-band, bp": f"{STD_ERRORS_IN_95_PCT * errors['std_error_bp'].median():.1f}",
        "Inside the band": f"{coverage_pct(errors):.1f}%",
    }


def wiggle_bp(curve: Curve) -> float:
    """How far the one-year forwards from 10 to 29 years travel beyond their net change."""
    forwards_bp = -1e4 * np.diff(np.log(curve.discount_factor(np.arange(10, 31))))
    return float(np.abs(np.diff(forwards_bp)).sum() - abs(forwards_bp[-1] - forwards_bp[0]))


@cache
def _official_curves(market: str) -> dict[str, Floats]:
    """Zero rates at OFFICIAL_YEARS: the Federal Reserve's by date, or the Bank of England's by month."""
    if market == "us":
        table = pd.read_csv(_data() / "us" / "fed_svensson_parameters.csv", index_col=0)
        return {
            str(day): NelsonSiegelCurve(30, "svensson", row[:4] / 100, row[4:], "continuous").zero_pct(
                OFFICIAL_YEARS
            )
            for day, row in zip(table.index, table.to_numpy(), strict=True)
        }
    table = pd.read_csv(_data() / "uk" / "boe_spot_month_end.csv")
    return {
        str(month): np.interp(OFFICIAL_YEARS, rows["years"], rows["zero_pct"])
        for month, rows in table.groupby(table["month_end"].str[:7])
    }


def _best_figures(day: Day, market: str) -> Row:
    settings, par_models = CONFIG.market(market), CONFIG.par_day_models(market)
    models = {name: model for name, model in CONFIG.models_for(market).items() if name not in par_models}
    fits = {name: fit_model(day.sample, model, settings.gate) for name, model in models.items()}
    day.sample.forget_shared()
    candidates = [
        Candidate(
            name,
            models[name].family,
            *(getattr(fit.diagnostics, each.name) for each in fields(Candidate)[2:]),
        )
        for name, fit in fits.items()
        if fit.status == "ok" and fit.diagnostics
    ]
    best = choose_best(candidates, settings.best)
    curve = fits[best].curve if best else None
    if curve is None:
        return {}
    figures: Row = {"`fair_value` is best, %": 100 * (best == "fair_value")}
    if market == "br":
        return figures
    figures["Wiggle, bp"] = wiggle_bp(curve)
    if bills := day.sample.bills:
        order = np.argsort(bills.maturity_years)
        rates_pct = -100 * np.log(bills.dirty_prices / 100) / bills.maturity_years
        bills_pct = np.interp(0.25, bills.maturity_years[order], rates_pct[order])
        figures["Three months from bills, bp"] = 100 * abs(curve.zero_pct(0.25) - bills_pct)
    official_pct = _official_curves(market).get(str(day.curve_date)[: 10 if market == "us" else 7])
    if official_pct is not None:
        gaps_bp = 100 * np.abs(curve.zero_pct(OFFICIAL_YEARS) - official_pct)
        figures |= {"From the official curve, bp": gaps_bp.mean(), "At 20 years": gaps_bp[-1]}
        std_errors_bp = curve.zero_std_error_bp(OFFICIAL_YEARS)
        is_inside = gaps_bp <= STD_ERRORS_IN_95_PCT * (0 if std_errors_bp is None else std_errors_bp)
        is_middle = (OFFICIAL_YEARS >= 5) & (OFFICIAL_YEARS <= 10)
        figures["Its 5, 7 and 10 years all in the band, %"] = 100 * is_inside[is_middle].all()
    return figures


def best_table() -> list[Row]:
    """Means over days, for the best of all the default models."""
    rows = {}
    for case in ("us", "us, no issue dates", "uk", "br"):
        for years in ("even", "odd"):
            days = pd.DataFrame(_best_figures(day, case[:2]) for day in sampled_days(case, years))
            rows[case, years, len(days)] = days.astype(float).mean()
    columns = next(iter(rows.values())).index
    table = pd.DataFrame(rows).T[columns].map(lambda value: "" if np.isnan(value) else f"{value:.1f}")
    return [
        dict(zip(["Market", "Years", "Days"], key, strict=True)) | dict(row) for key, row in table.iterrows()
    ]


def missed_day_errors(quotes: pd.DataFrame, market: str, own_spread_days: float) -> pd.DataFrame:
    """Each day one bond in 40, in rotation, is taken out of the file. The errors of their marks in a real store."""
    day_numbers, bond_numbers = (pd.factorize(quotes[name], sort=True)[0] for name in ("date", "bond_id"))
    has_been_quoted = quotes.sort_values("date").groupby("bond_id").cumcount() > 0
    is_missed = ((day_numbers + bond_numbers) % 40 == 0) & quotes["is_fitted"] & has_been_quoted
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        (home / "curvelib.toml").write_text(f"[markets.{market}]\nown_spread_days = {own_spread_days}\n")
        quotes[~is_missed].drop(columns=["yield_pct", "is_fitted"]).to_csv(home / "quotes.csv", index=False)
        warehouse = curvelib.Warehouse(home)
        warehouse.run(market, home / "quotes.csv", models="fair_value", jobs=1)
        marks = warehouse.sql(
            "SELECT curve_date AS date, bond_id, yield_pct AS mark_pct, yield_high_pct FROM bond_marks"
        )
    missed = quotes[is_missed].merge(marks)
    return missed.assign(
        error_bp=100 * (missed["yield_pct"] - missed["mark_pct"]),
        std_error_bp=100 * (missed["yield_high_pct"] - missed["mark_pct"]) / STD_ERRORS_IN_95_PCT,
    )


def plain_quotes(market: str, paths: Sequence[Path]) -> pd.DataFrame:
    """The files' fixed-coupon bonds and bills in the plain layout, with yield_pct and is_fitted."""
    with tempfile.TemporaryDirectory() as home:
        warehouse = curvelib.Warehouse(home)
        warehouse.run(market, paths, models="bspline", jobs=1)
        return warehouse.sql(
            "SELECT quote_date AS date, bond_id, bond_type, issue_date, first_coupon_date, maturity_date, coupon_pct, "
            "clean_price, yield_pct, exclusion_reason IS NULL AS is_fitted FROM bond_quotes "
            "WHERE exclusion_reason IS NULL OR exclusion_reason = 'bill'"
        )


def missed_table() -> list[Row]:
    rows = []
    for market, patterns in CONSECUTIVE_FILES.items():
        quotes = plain_quotes(
            market, [path for each in patterns for path in sorted((_data() / market).glob(each))]
        )
        kept, plain = (
            missed_day_errors(quotes, market, days)
            for days in (CONFIG.market(market).best.own_spread_days, 0)
        )
        rows.append(
            {"Market": market, "Year": quotes["date"].max().year}
            | _band_figures(kept)
            | {"RMSE with no own spread": f"{rmse(plain['error_bp']):.2f}"}
        )
    return rows


def outlying_table() -> list[Row]:
    return outlying_rows(_data())


TABLES: dict[str, Callable[[], list[Row]]] = {
    "scales": scales_table,
    "hidden": hidden_table,
    "storms": storms_table,
    "best": best_table,
    "missed": missed_table,
    "outlying": outlying_table,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="all of them by default")
    names = parser.parse_args().tables or list(TABLES)
    if unknown := set(names) - TABLES.keys():
        parser.error(f"unknown table {', '.join(unknown)}: choose from {', '.join(TABLES)}")
    for name in names:
        print_table(TABLES[name]())


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
