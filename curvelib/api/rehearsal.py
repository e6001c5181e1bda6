"""Find what `run` would make of a file, and store nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from curvelib.api.one_day import DayFit, fit_contents
from curvelib.bonds import Conventions
from curvelib.config import Config, MarketSettings
from curvelib.errors import InputError
from curvelib.fields import ROW_DTYPES, TERM_COLUMNS
from curvelib.home import Home
from curvelib.models.fit import WAITS
from curvelib.quotes.bond_arrays import flows_of
from curvelib.quotes.exclusions import LINKER_TYPE, fitted_types, types_with_par_calls
from curvelib.quotes.pricing import settlement_of
from curvelib.sources import Contents
from curvelib.sources.advice import Advice, advise
from curvelib.sources.columns.bond_types import KNOWN
from curvelib.store import open_published

_NEEDED_TERMS = ["maturity_date", "coupon_pct"]
# An amount is dated, so another row's cannot stand in for it.
_LASTING_TERMS = [name for name in TERM_COLUMNS if name != "amount_outstanding"]
# The exclusions that show a fault in the file, and not a rule of the market.
_FAULTS = "its rows disagree|no yield explains|means a clean price|contradicts itself"


@dataclass(frozen=True)
class Rehearsal:
    faults: list[str]  # why a run would fit nothing, lose bonds or merge them
    remarks: list[str] = field(default_factory=list)
    advice: Advice = field(default_factory=dict)


def rehearse(home: Home, config: Config, market: str, rows: pd.DataFrame, reasons: pd.Series) -> Rehearsal:
    """Follow a file's rows to the fit of its latest day. `reasons` is NA for each row that passes its checks."""
    settings, accepted = config.market(market), rows[reasons.isna()]
    if accepted.empty:
        return Rehearsal(
            [f"nothing would be fitted: every row is {'quarantined' if len(rows) else 'skipped'}"]
        )
    faults = [*_lost_bonds(rows, reasons), *_merged_bonds(accepted)]
    if (accepted["kind"] == "terms").all():
        return Rehearsal(faults, ["it has no quotes, and so gives no curve by itself"])

    stored = _stored_terms(home, market)
    known = pd.concat([stored, accepted])
    quotes = _with_terms(accepted[accepted["kind"] != "terms"], known)
    is_waiting = (quotes["kind"] == "quote") & quotes[_NEEDED_TERMS].isna().any(axis="columns")
    faults += [*_waiting_bonds(quotes[is_waiting]), *_unknown_types(quotes, settings)]
    quotes = quotes[~is_waiting]
    if nothing := _why_nothing_to_fit(quotes, config, market):
        return Rehearsal([f"nothing would be fitted: {nothing}", *faults])

    dates = np.unique(quotes["quote_date"])[-1 - settings.lookback.lookback_days :]
    given = [
        known.dropna(subset="index_value"),
        quotes[quotes["quote_date"].isin(dates)],
    ]
    contents = Contents("plain", pd.concat(given, ignore_index=True), {}, [], used_assumed_date=False)
    bases = _stored_bases(home, settings, pd.Timestamp(dates[0]).date())
    try:
        day, _ = fit_contents(contents, config, market, pd.Timestamp(dates[-1]).date(), base_curves=bases)
    except InputError as error:
        return Rehearsal([f"nothing would be fitted: {error}", *faults])
    # A thin market's stored quotes of earlier days may make up for those that the file lacks.
    may_borrow = settings.lookback.lookback_days > 0 and not stored.empty
    fitted, advice = _describe_day(day, may_borrow), _advise_february(quotes, settings.conventions)
    february = ["under 30/360 US, which counts February's last day as the 30th, its bonds accrue otherwise"]
    return Rehearsal(faults + fitted.faults, fitted.remarks + february * bool(advice), advice)


def _stored_terms(home: Home, market: str) -> pd.DataFrame:
    if not home.has_store():
        return pd.DataFrame(columns=list(ROW_DTYPES)).astype(ROW_DTYPES)
    with open_published(home) as database:
        terms: pd.DataFrame = database.arrow("one_day/stored_terms", market=market).to_pandas()
    return terms.reindex(columns=list(ROW_DTYPES)).astype(ROW_DTYPES)


def _stored_bases(home: Home, settings: MarketSettings, first_date: date) -> pa.Table | None:
    if not (settings.origin.spread_to and home.has_store()):
        return None
    with open_published(home) as database:
        return database.arrow("prepare/base_curves", market=settings.origin.spread_to, first_date=first_date)


def _with_terms(quotes: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    latest = known.groupby("bond_id")[_LASTING_TERMS].last()
    return quotes.fillna(latest.reindex(quotes["bond_id"]).set_axis(quotes.index)).astype(ROW_DTYPES)


def _bonds(bond_ids: pd.Series) -> str:
    names = bond_ids.drop_duplicates()
    return (
        f"1 bond ({names.iloc[0]})" if len(names) == 1 else f"{len(names):,} bonds (such as {names.iloc[0]})"
    )


def _lost_bonds(rows: pd.DataFrame, reasons: pd.Series) -> Iterator[str]:
    """A bond with a bad row among good ones is not lost, and nor is one that has matured."""
    names = rows["bond_id"].fillna("row " + rows["row_number"].astype("str"))
    has_matured = reasons.str.contains("maturity_date .* is not after settlement_date")
    is_kept = reasons.isna().groupby([names, rows["kind"]]).transform("any")
    is_debris = rows[["bond_id", "maturity_date", "clean_price", "yield_pct"]].isna().all(axis="columns")
    if (is_lost := ~is_kept & ~has_matured & ~is_debris).any():
        yield f"{_bonds(names[is_lost])} would be lost to quarantine"


def _merged_bonds(rows: pd.DataFrame) -> Iterator[str]:
    key = ["kind", "quote_date", "bond_id"]
    counts = rows.groupby(key, dropna=False)[_NEEDED_TERMS].transform("nunique")
    if (is_shared := (counts > 1).any(axis="columns")).any():
        yield (
            f"{is_shared.sum():,} rows with different maturities or coupons would be merged into "
            f'{_bonds(rows["bond_id"][is_shared])}: map bond_id to another column in `columns`, or to ""'
        )


def _waiting_bonds(quotes: pd.DataFrame) -> Iterator[str]:
    if len(quotes):
        missing = " and ".join(name for name in _NEEDED_TERMS if quotes[name].isna().any())
        yield (
            f"{_bonds(quotes['bond_id'])} would wait for {missing}, which neither the file nor the store gives: "
            "ingest a file of terms, or map the column in `columns`"
        )


def _unknown_types(quotes: pd.DataFrame, settings: MarketSettings) -> Iterator[str]:
    meant = map(str, settings.reading.values.get("bond_type", {}).values())
    unknown = quotes[~quotes["bond_type"].fillna("fixed").isin([*KNOWN, "other", *meant])]
    if len(unknown):
        yield f"{_bonds(unknown['bond_id'])} would be left out for an unknown type: `values` says what it means"


def _why_nothing_to_fit(quotes: pd.DataFrame, config: Config, market: str) -> str | None:
    if quotes.empty:
        return "no quote has its terms"
    types = types_with_par_calls(quotes, config.market(market).quality).fillna("fixed")
    if (quotes["kind"] == "par_rate").any() or types.isin(
        fitted_types(config.market(market).indexation)
    ).any():
        return None
    reason = f"all its bonds are {' or '.join(sorted(set(types)))}"
    if not (types == LINKER_TYPE).any():
        return reason
    twins = [name for name, each in config.markets.items() if each.origin.files_from == market]
    if real := [name for name in twins if config.market(name).indexation.is_real]:
        return f"{reason}. Give it to --market {real[0]}"
    return f'{reason}. Give it to a market that has real_of = "{market}"'


def _describe_day(day: DayFit, may_borrow: bool) -> Rehearsal:
    quotes = day.bond_quotes
    excluded = quotes.dropna(subset="exclusion_reason")
    faults, remarks = list[str](), list[str]()
    for _, group in excluded.groupby(excluded["exclusion_reason"].str.replace(r"[-+\d.]+", "", regex=True)):
        line = f"{_bonds(group['bond_id'])} would be left out: {group['exclusion_reason'].iloc[0]}"
        (faults if group["exclusion_reason"].str.contains(_FAULTS).any() else remarks).append(line)
    if len(lost := day.quarantined_rows):
        faults.append(f"{_bonds(lost['bond_id'])} would be left out: {lost['reason'].iloc[0]}")
    if len(merged := quotes[quotes["source_row_count"] > 1]):
        remarks.append(f"several rows would be averaged for {_bonds(merged['bond_id'])}")

    outcome = f"{day.curve_date}, taken alone,"
    if day.best_model is None:
        reason = next(iter(day.fit_diagnostics["reason"].dropna()), "no model competes")
        (remarks if may_borrow or reason.startswith(WAITS) else faults).insert(
            0, f"{outcome} would get no curve: {reason}"
        )
    elif day.verdict == "held":
        (remarks if may_borrow else faults).insert(0, f"{outcome} would be held: {day.reasons}")
    else:
        warning = f", with a warning: {day.reasons}" if day.reasons else ""
        remarks.insert(0, f"{outcome} would get a curve from {len(quotes) - len(excluded):,} quotes{warning}")
    return Rehearsal(faults, remarks)


def _advise_february(quotes: pd.DataFrame, conventions: Conventions) -> Advice:
    """A market whose coupons stay on month ends most likely has the US rule, if it counts 30/360."""
    if conventions.day_count != "30/360" or not conventions.end_of_month:
        return {}
    bonds = quotes[quotes["kind"] == "quote"].drop_duplicates("bond_id", keep="last")
    bonds = bonds.assign(settlement_date=settlement_of(bonds, conventions))
    bonds = bonds[bonds["maturity_date"] > bonds["settlement_date"]]
    if bonds.empty:
        return {}
    by_us_rule = flows_of(bonds, conventions.with_setting("day_count", "30/360 US")).accrued_interest
    is_same = np.allclose(flows_of(bonds, conventions).accrued_interest, by_us_rule)
    return {} if is_same else advise("day_count", "30/360 US")
