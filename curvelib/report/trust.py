"""Whether to trust a curve: a few findings in words, the warnings first."""

import datetime as dt
from dataclasses import dataclass
from statistics import median
from typing import Literal

from curvelib.report.content import MarketContent, Record

Level = Literal["good", "note", "warning"]

_FEW_BONDS = 10
_FEWEST_EARLIER_CURVES = 5
_FEWEST_SCORED_BONDS = 5
_UNUSUAL_ERROR_RATIO = 2
# Doubling matters little while an error stays this close to the usual one.
_NEGLIGIBLE_ERROR_BP = 1
_LARGE_ERROR_BP = 20
_LARGE_DISAGREEMENT_BP = 20
# Longer than a weekend with holidays on both sides.
_OLD_CURVE_DAYS = 5


@dataclass(frozen=True)
class Finding:
    level: Level
    title: str
    detail: str = ""


def judge(content: MarketContent, fit: Record, as_of: dt.date | None) -> list[Finding]:
    """Findings on one ok fit. With no `as_of`, the curve's age is counted to today."""
    if fit["is_imported"]:
        imported = Finding(
            "note", "An imported curve", "It is the publisher's own, and was not fitted or tested here."
        )
        return [*_freshness(content, fit, as_of), imported]
    findings = [
        *map(_verdict, content.tables["verdicts"]),
        _holdout(fit),
        _quotes(fit),
        *_freshness(content, fit, as_of),
        *_agreement(content.tables["moves"], fit["model"]),
        *_model(content.tables["fits"], fit),
        *_inputs(content),
        Finding(
            "note",
            f"Bonds span {fit['shortest_years']:.1f} to {fit['longest_years']:.1f} years",
            "Rates outside that range rest on no bond.",
        ),
    ]
    return sorted(findings, key=lambda finding: finding.level != "warning")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def _verdict(day: Record) -> Finding:
    states = {
        "warn": "is warned of",
        "held": "is held",
        "released": f"was held, and released: {day['release_reason']}",
    }
    return Finding("warning", f"{day['curve_date']} {states[day['verdict']]}", day["reasons"])


def _holdout(fit: Record) -> Finding:
    error_bp, usual_bp = fit["holdout_yield_rmse_bp"], fit["usual_holdout_bp"]
    if error_bp is None:
        return Finding("warning", "No hold-out error", "Too few bonds were quoted to test the curve.")
    title = f"Hold-out error {error_bp:.1f} bp"
    has_history = fit["earlier_count"] >= _FEWEST_EARLIER_CURVES
    detail = (
        f"Usually {usual_bp:.1f} bp: the median of the previous {fit['earlier_count']} curves."
        if has_history
        else "There are too few earlier curves to say what is usual."
    )
    if has_history and error_bp > max(_UNUSUAL_ERROR_RATIO * usual_bp, usual_bp + _NEGLIGIBLE_ERROR_BP):
        return Finding("warning", f"{title}, unusually high", detail)
    if error_bp > _LARGE_ERROR_BP:
        return Finding("warning", f"{title}, over {_LARGE_ERROR_BP} bp", detail)
    if fit["holdout_bond_count"] < _FEWEST_SCORED_BONDS:
        return Finding("warning", f"{title}, on only {counted(fit['holdout_bond_count'], 'bond')}", detail)
    return Finding("good" if has_history else "note", title, detail)


def _quotes(fit: Record) -> Finding:
    bonds = counted(fit["bond_count"], "bond")
    oldest = f"The oldest quote is from {fit['oldest_quote_date']}."
    if age_days := fit["newest_quote_age_days"]:
        return Finding("warning", f"The newest quote is {counted(age_days, 'business day')} old", oldest)
    if fit["carried_count"]:
        return Finding("note", f"{bonds} fitted, {fit['carried_count']} on earlier days' quotes", oldest)
    level: Level = "note" if fit["bond_count"] < _FEW_BONDS else "good"
    return Finding(level, f"{bonds} fitted, all quoted that day")


def _freshness(content: MarketContent, fit: Record, as_of: dt.date | None) -> list[Finding]:
    market, gaps = content.market, content.tables["gaps"]
    assert market.curve_date is not None
    findings = []
    age_days = ((as_of or dt.date.today()) - market.curve_date).days
    if as_of and age_days:
        findings.append(Finding("warning", f"No curve on {as_of}", "This is the last one before it."))
    elif age_days > _OLD_CURVE_DAYS and not market.is_simulated:
        detail = "It is the latest in the store, counted to the day that this report was written."
        findings.append(Finding("warning", f"The curve is {age_days:,} days old", detail))
    if gaps and gaps[0]["later_count"]:
        title = f"No curve on {counted(gaps[0]['later_count'], 'later day')}"
        findings.append(Finding("warning", title, "The reasons are under Data quality."))
    if fit["is_stale"]:
        detail = f"Its quotes or settings have changed. Refit it: curvelib run --market {market.name}"
        findings.append(Finding("warning", "The fit is older than its inputs", detail))
    return findings or [Finding("good", "The fit is up to date with its inputs")]


def _agreement(key_rates: list[Record], model: str) -> list[Finding]:
    """The model's largest distance from the median of the others, at key tenors that none extrapolates."""
    rates = [rate for rate in key_rates if not rate["is_extrapolated"]]
    distances = []
    for own in (rate for rate in rates if rate["model"] == model):
        others = [r["zero_pct"] for r in rates if r["tenor_months"] == own["tenor_months"] and r is not own]
        if others:
            distances.append((100 * abs(own["zero_pct"] - median(others)), own["tenor_months"]))
    if not distances:
        return []
    distance_bp, months = max(distances)
    detail = f"The gap to their median zero rate is widest at the {months / 12:g}-year tenor."
    if distance_bp > _LARGE_DISAGREEMENT_BP:
        return [Finding("warning", f"Up to {distance_bp:.1f} bp from the other models", detail)]
    return [Finding("good", f"Within {distance_bp:.1f} bp of the other models", detail)]


def _model(fits: list[Record], fit: Record) -> list[Finding]:
    findings = []
    if not any(each["is_best"] for each in fits):
        findings.append(Finding("warning", "No model is best", "None of those that gave a curve competes."))
    if fit["has_usable_forwards"] is False:
        findings.append(Finding("warning", "The forward curve is too unsteady to use"))
    if fit["flags"]:
        findings.append(Finding("note", "The fit is flagged", fit["flags"]))
    if missing := [each["model"] for each in fits if each["status"] != "ok"]:
        findings.append(Finding("note", f"No curve from {len(missing)} of {len(fits)} models"))
    return findings


def _inputs(content: MarketContent) -> list[Finding]:
    findings = [
        Finding("warning", f"The quotes failed the check {check['check_name']}", check["reason"])
        for check in content.tables["day_checks"]
    ]
    if excluded_count := sum(bond["exclusion_reason"] is not None for bond in content.tables["bonds"]):
        title = f"{counted(excluded_count, 'quote')} left out of the fit"
        findings.append(Finding("note", title, "The reasons are under Data quality."))
    quarantine = content.tables["quarantine"]
    if quarantine and quarantine[0]["day_count"]:
        findings.append(Finding("note", f"{counted(quarantine[0]['day_count'], 'row')} quarantined that day"))
    return findings
