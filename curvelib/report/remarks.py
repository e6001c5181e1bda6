"""Facts about one model's fit. None is a warning: only `needs_attention` says what needs attention."""

import datetime as dt
from statistics import median
from typing import NamedTuple

from curvelib.report.content import MarketContent
from curvelib.store.database import Record

_FEWEST_EARLIER_CURVES = 5
# Longer than a weekend with holidays on both sides.
_OLD_CURVE_DAYS = 5


class Remark(NamedTuple):
    title: str
    detail: str = ""


def remarks_on(content: MarketContent, fit: Record, as_of: dt.date | None) -> list[Remark]:
    """Remarks on one ok fit."""
    age = [] if as_of else _age(content)
    if fit["is_imported"]:
        detail = "It is the publisher's own, and was not fitted or tested here."
        return [*age, Remark("An imported curve", detail), *_inputs(content)]
    noun = content.quote_noun
    span = f"{noun.capitalize()}s span {fit['shortest_years']:.1f} to {fit['longest_years']:.1f} years"
    is_spread = fit["family"] == "spread"
    outside = f"the curve is that of {content.market.base} plus an extended spread" if is_spread else None
    return [
        *age,
        _holdout(fit, noun),
        _quotes(fit, noun),
        Remark(span, f"Outside that range, {outside or 'the curve rests on no quote'}."),
        *_agreement(content.tables["moves"], fit["model"]),
        *_model(content.tables["fits"], fit),
        *_inputs(content),
    ]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def _age(content: MarketContent) -> list[Remark]:
    market = content.market
    assert market.curve_date is not None
    age_days = (dt.date.today() - market.curve_date).days
    if age_days <= _OLD_CURVE_DAYS or market.is_simulated:
        return []
    detail = "It is the latest in the store, counted to the day that this report was written."
    return [Remark(f"The curve is {age_days:,} days old", detail)]


def _holdout(fit: Record, noun: str) -> Remark:
    error_bp = fit["holdout_yield_rmse_bp"]
    if error_bp is None:
        return Remark("No hold-out error", f"Too few {noun}s were quoted to test the curve.")
    return Remark(
        f"Hold-out error {error_bp:.1f} bp, on {counted(fit['holdout_bond_count'], noun)}",
        f"Usually {fit['usual_holdout_bp']:.1f} bp: the median of the previous {fit['earlier_count']} curves."
        if fit["earlier_count"] >= _FEWEST_EARLIER_CURVES
        else "There are too few earlier curves to say what is usual.",
    )


def _quotes(fit: Record, noun: str) -> Remark:
    quotes = counted(fit["bond_count"], noun)
    oldest = f"The oldest quote is from {fit['oldest_quote_date']}."
    if age_days := fit["newest_quote_age_days"]:
        return Remark(f"The newest quote is {counted(age_days, 'business day')} old", oldest)
    if fit["carried_count"]:
        return Remark(f"{quotes} fitted, {fit['carried_count']} on earlier days' quotes", oldest)
    return Remark(f"{quotes} fitted, all quoted that day")


def _agreement(key_rates: list[Record], model: str) -> list[Remark]:
    """The model's largest distance from the median of the others, at key tenors between the first bond and the last."""
    rates = [rate for rate in key_rates if not (rate["is_extrapolated"] or rate["is_short_extrapolated"])]
    distances = []
    for own in (rate for rate in rates if rate["model"] == model):
        others = [r["zero_pct"] for r in rates if r["tenor_months"] == own["tenor_months"] and r is not own]
        if others:
            distances.append((100 * abs(own["zero_pct"] - median(others)), own["tenor_months"]))
    if not distances:
        return []
    distance_bp, months = max(distances)
    detail = f"The gap to their median zero rate is widest at the {months / 12:g}-year tenor."
    return [Remark(f"Up to {distance_bp:.1f} bp from the other models", detail)]


def _model(fits: list[Record], fit: Record) -> list[Remark]:
    remarks = []
    if not any(each["is_best"] for each in fits):
        remarks.append(Remark("No model is best", "None of those that gave a curve competes."))
    if fit["has_usable_forwards"] is False:
        remarks.append(Remark("The forward curve is too unsteady to use"))
    if fit["flags"]:
        remarks.append(Remark("The fit is flagged", fit["flags"]))
    if missing := [each["model"] for each in fits if each["status"] != "ok"]:
        remarks.append(Remark(f"No curve from {len(missing)} of {len(fits)} models"))
    return remarks


def _inputs(content: MarketContent) -> list[Remark]:
    tables = content.tables
    remarks = [Remark(**note) for note in tables["notes"]]
    if tables["excluded"]:
        title = f"{counted(len(tables['excluded']), 'quote')} left out of the fit"
        remarks.append(Remark(title, "The reasons are under Data quality."))
    if count := sum(row["quote_date"] == content.market.curve_date for row in tables["quarantine"]):
        remarks.append(Remark(f"{counted(count, 'row')} quarantined that day"))
    return remarks
