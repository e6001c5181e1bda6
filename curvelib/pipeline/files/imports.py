"""A publisher's own curves as a market: stored as given, under the model `imported`, with nothing fitted.

Its files are archived, corrected and retracted like any others. A market has either imported curves or quotes.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from curvelib.checks.finding import Finding, file_notes
from curvelib.checks.imported_moves import REACH, impossible_moves
from curvelib.errors import ConfigError, InputError
from curvelib.models import Curve, Parameter, curve_from_json
from curvelib.models.families.nelson_siegel.family import NelsonSiegelCurve
from curvelib.models.zero_table import ZeroTableCurve
from curvelib.pipeline.files.fetched import OTHER_DATES
from curvelib.pipeline.files.reading import ReadingSettings, copy_into_run
from curvelib.pipeline.files.repeats import name_rows, outcome_of_repeat
from curvelib.pipeline.files.storing import record_as_read
from curvelib.pipeline.outcomes import FileOutcome
from curvelib.pipeline.runs import Run
from curvelib.settings_table import describe_unknown
from curvelib.sources.published_curves import BETAS, TAUS, PublishedCurves, read_published_curves
from curvelib.sources.settings import Context
from curvelib.store import Database, open_private
from curvelib.store.archive import ArchivedFile, archive_file, file_sha256
from curvelib.store.database import utc_now
from curvelib.store.findings import store_findings

_COMPOUNDINGS_A_YEAR = {"continuous": np.inf, "annual": 1, "semiannual": 2}


@dataclass(frozen=True)
class ImportedFile:
    path: Path
    sha256: str
    assumed_date: date | None  # set only if the file has no date of its own
    settings: ReadingSettings
    compounding: str
    found: PublishedCurves
    curves: pa.Table

    @property
    def dates(self) -> tuple[date, ...]:
        return tuple(self.curves["curve_date"].to_pylist())


def import_file(
    run: Run,
    path: Path,
    compounding: str | None,
    assumed_date: date | None,
    settings: ReadingSettings | None = None,
) -> FileOutcome:
    """Read and store the file's curves. The stage `imported` then puts them in force."""
    if compounding is not None and compounding not in _COMPOUNDINGS_A_YEAR:
        raise ConfigError(describe_unknown("compounding", compounding, _COMPOUNDINGS_A_YEAR))
    try:
        copy_path = copy_into_run(path, run.folder / "import")
        file = read_curves(copy_path, settings or ReadingSettings.of(run.settings), compounding, assumed_date)
        with open_private(run.home) as database:
            if database.run("imports/market_kinds", market=run.market).fetchall()[0][0]:
                raise InputError(
                    f"{run.market} has quotes, so give the imported curves a market of their own"
                )
            return _store_unless_known(database, run, file)
    except InputError as error:
        return FileOutcome(path.name, "refused", reason=str(error))


def read_curves(
    path: Path, settings: ReadingSettings, compounding: str | None, assumed_date: date | None
) -> ImportedFile:
    found = read_published_curves(path, Context(settings.conventions, settings.reading, assumed_date))
    compounding = _settle_compounding(found, compounding)
    if settings.fetched and (is_other := settings.fetched.leaves_out(found.rows["quote_date"])).any():
        skipped = found.skipped | {OTHER_DATES: int(is_other.sum())}
        found = replace(found, rows=found.rows[~is_other], skipped=skipped)
    curves = curve_table(found.rows, compounding)
    assumed_date = assumed_date if found.used_assumed_date else None
    return ImportedFile(path, file_sha256(path), assumed_date, settings, compounding, found, curves)


def _settle_compounding(found: PublishedCurves, given: str | None) -> str:
    stated = " and ".join(sorted(found.compoundings))
    if given:
        if stated and given not in found.compoundings:
            found.notes.append(f"it speaks of {stated} compounding, but was read with {given}, as asked")
        return given
    if not stated:
        found.notes.append("its rates were read as continuously compounded; --compounding changes that")
        return "continuous"
    if stated not in _COMPOUNDINGS_A_YEAR:
        known = ", ".join(_COMPOUNDINGS_A_YEAR)
        raise InputError(
            f"it speaks of {stated} compounding: `curvelib import --compounding` takes one of {known}"
        )
    found.notes.append(
        f"its rates were read with {stated} compounding, as it says; --compounding changes that"
    )
    return stated


def curve_table(published_rows: pd.DataFrame, compounding: str) -> pa.Table:
    return pa.Table.from_pylist(list(_curve_rows(published_rows, compounding)))


def _curve_rows(published_rows: pd.DataFrame, compounding: str) -> Iterator[dict[str, Any]]:
    build = _zero_curve if "zero_pct" in published_rows else _svensson_curve
    for day, rows in published_rows.groupby("quote_date"):
        curve, parameters = build(rows, compounding)
        curve_date = pd.Timestamp(str(day)).date()
        with np.errstate(all="ignore"):
            zeros_pct = curve.zero_pct(np.linspace(1, max(curve.longest_years, 1), 30))
        if not (np.abs(zeros_pct) < 200).all():
            raise InputError(f"the curve of {curve_date} has a zero rate beyond 200%: check the file's units")
        listed = [{"parameter": each.name, "value": each.value} for each in parameters]
        state = json.dumps(
            json.loads(curve.to_json())
        )  # Files' curves are compared as text, so its spelling is fixed.
        yield {"curve_date": curve_date, "curve_state": state, "parameters": listed}


def _zero_curve(rows: pd.DataFrame, compounding: str) -> tuple[Curve, list[Parameter]]:
    years, given_pct = rows.sort_values("years")[["years", "zero_pct"]].to_numpy().T
    count = _COMPOUNDINGS_A_YEAR[compounding]
    rates = given_pct / 100 if count == np.inf else count * np.log1p(given_pct / 100 / count)
    parameters = [
        Parameter(f"zero_{time:g}y_pct", float(rate)) for time, rate in zip(years, given_pct, strict=True)
    ]
    return ZeroTableCurve(float(years[-1]), years, rates), parameters


def _svensson_curve(rows: pd.DataFrame, compounding: str) -> tuple[Curve, list[Parameter]]:
    """With `svensson`'s parameter names and units, so that the two compare directly."""
    if compounding == "semiannual":
        raise InputError("Svensson parameters are read with continuous or annual compounding")
    given = rows.iloc[0]
    betas, taus = given[BETAS].dropna().astype(float) / 100, given[TAUS].dropna().astype(float)
    curve = NelsonSiegelCurve(
        float(given["longest_years"]),
        "svensson" if len(taus) == 2 else "nelson_siegel",
        np.array(betas, dtype=float),
        np.array(taus, dtype=float),
        "annual" if compounding == "annual" else "continuous",
    )
    return curve, [Parameter(str(name), value) for name, value in [*betas.items(), *taus.items()]]


def _store_unless_known(database: Database, run: Run, file: ImportedFile) -> FileOutcome:
    name, found = file.path.name, file.found
    known = database.records(
        "ingest/find_file", market=run.market, sha256=file.sha256, assumed_date=file.assumed_date
    )
    if known and file.settings.are_those_of(known[0]) and known[0]["compounding"] == file.compounding:
        return outcome_of_repeat(database, run.market, name, known[0])

    last_place = database.records("ingest/next_file_id")[0] | {"ingested_at": utc_now()}
    place: Mapping[str, Any] = known[0] if known and not known[0]["retracted_at"] else last_place
    context = {"market": run.market, "file_id": place["file_id"]}
    held = database.run("imports/held_dates", market=run.market).fetchall()
    holds = _audit(database, run, file, place["file_id"], {day for day, _ in held})
    held_dates = [each.curve_date for each in holds] + [
        day for day, file_id in held if file_id == place["file_id"]
    ]
    with database.registered_tables({"file_curves": file.curves}):
        replaced = database.run("imports/curves_to_replace", held_dates=held_dates, **context)
        found.notes.extend(
            f"it replaced {len(days):,} curves of {other}: {name_rows(days)}"
            for other, days in replaced.fetchall()
        )
    with database.transaction():
        store_curves(database, run, file, place)
        store_findings(database, run.market, run.run_id, "audit", holds)
    return FileOutcome(
        name,
        "stored",
        stored_rows=len(found.rows),
        skipped_rows=found.skipped,
        notes=tuple(found.notes),
        quote_dates=file.dates,
        file_id=place["file_id"],
    )


def _audit(
    database: Database, run: Run, file: ImportedFile, file_id: int, held_dates: set[date]
) -> list[Finding]:
    """Nobody has looked at a fetched file, so its new dates are checked. A person's own is taken as given."""
    if not (file.settings.fetched and run.settings.verdicts.hold):
        return []
    had = {day for (day,) in database.run("ingest/accepted_dates", file_id=file_id).fetchall()}
    states = zip(file.dates, file.curves["curve_state"].to_pylist(), strict=True)
    new = {day: curve_from_json(state) for day, state in states if day not in had}
    if not new:
        return []
    around = database.run(
        "imports/curves_around", market=run.market, first_date=min(new), last_date=max(new) + REACH
    )
    published = {day: curve_from_json(state) for day, state in around.fetchall()}
    return [replace(each, file_id=file_id) for each in impossible_moves(new, published, held_dates)]


def store_curves(database: Database, run: Run, file: ImportedFile, place: Mapping[str, Any]) -> None:
    """`place` has the file_id and ingested_at that rank it among the corrections. The caller holds the transaction."""
    stamp, found = place["ingested_at"].isoformat(timespec="microseconds"), file.found
    entry = stamp, run.market, file.sha256, file.path.name, str(file.assumed_date or "")
    archived = ArchivedFile(*entry, compounding=file.compounding, settings=file.settings.to_json())
    archive_file(run.home, file.path, archived)
    with database.registered_tables({"file_curves": file.curves}):
        database.run(
            "imports/store_file",
            market=run.market,
            sha256=file.sha256,
            assumed_date=file.assumed_date,
            file_id=place["file_id"],
            run_id=run.run_id,
            source_file=file.path.name,
            settings=file.settings.to_json(),
            reader=found.reader,
            skip_rules=list(found.skipped),
            skip_counts=list(found.skipped.values()),
            ingested_at=place["ingested_at"],
            row_count=len(found.rows),
            compounding=file.compounding,
        )
    notes = [replace(each, file_id=place["file_id"]) for each in file_notes(found.notes)]
    store_findings(database, run.market, run.run_id, "ingest", notes)
    record_as_read(database, run, [{"file_id": place["file_id"], "sha256": file.sha256}])
    run.record(database)
