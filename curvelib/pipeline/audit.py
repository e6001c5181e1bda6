"""A new file is a proposed change to what is published. What would spoil a published day waits, with its findings.

The files are stored, and the stages price and judge them, in one transaction. If that spoils a day, it is rolled back
and tried again with the rows at fault held. The view `private.live_rows` leaves held rows out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np

from curvelib.checks.finding import Finding
from curvelib.checks.verdicts.settings import HARM_BP
from curvelib.pipeline.files.reading import StagedFile
from curvelib.pipeline.files.repeats import name_rows
from curvelib.pipeline.files.storing import CheckedFiles, StoredFiles, check_rows, store_files
from curvelib.pipeline.outcomes import FileOutcome
from curvelib.pipeline.runs import Run
from curvelib.pipeline.stages import update_through_verdicts
from curvelib.pipeline.stages.check import Check
from curvelib.pipeline.stages.judge import Judge
from curvelib.pipeline.stages.price import Price
from curvelib.store import Database
from curvelib.store.database import Record
from curvelib.store.findings import store_findings
from curvelib.store.quote_days import refresh_quote_days
from curvelib.tuning import one_thread

STAGE = "audit"
# In a price, that is about 10 bp at five years.
_MOST_INDEX_CHANGE_PCT = 0.5


class _SpoiltError(Exception):
    """Ends a trial, with what the next one must hold."""

    def __init__(self, holds: list[Finding]) -> None:
        self.holds = holds


def take_staged(run: Run, files: Sequence[StagedFile]) -> list[FileOutcome]:
    """Validate, store and audit files that came together. Of two that disagree, the later one wins."""
    if not files:
        return []
    checked = check_rows(files)
    with run.open_store() as database, one_thread():
        # A change of settings or of version is not the files' fault.
        if published_days(database, run.market):
            update_through_verdicts(database, run)
        published, holds = published_days(database, run.market), list[Finding]()
        while True:
            try:
                with database.transaction():
                    return _Trial(database, run, published).take(checked, holds)
            except _SpoiltError as error:
                if error.holds[0].scope == "file":  # The days that were blamed so far may be its doing.
                    holds = [each for each in holds if each.scope == "file"]
                holds += error.holds


def published_days(database: Database, market: str) -> dict[date, bool]:
    """The dates that have a curve, and whether each has it only by a release, or because it was published before."""
    return dict(database.run("audit/published_days", market=market).fetchall())


@dataclass(frozen=True)
class _Trial:
    database: Database
    run: Run
    published: dict[date, bool]

    def take(self, checked: CheckedFiles, holds: list[Finding]) -> list[FileOutcome]:
        hashes = [file.sha256 for file in checked.files.values()]
        had = self._quoted_days(hashes)
        stored = store_files(self.database, self.run, checked)
        written = [file_id for file_id in stored.file_ids if file_id]
        # A file that is read under new settings has lost its old rows, so only what waited before can wait again.
        waited = {(each["file_id"], each["curve_date"]) for each in self._ask("forget", file_ids=written)}
        # The dates that it gains, as when a fetched file is asked for more of them, are as new as any file's.
        gained = (
            {each for each in self._quoted_days(hashes) - had if each[0] < stored.first_new_id}
            if had
            else set()
        )
        waited |= gained
        if self.run.settings.verdicts.hold:
            # A market that starts from another's files has no curves of its own to audit them against.
            found = self._ask(
                "unreadable_days" if self.published else "holds_in_source",
                curve_dates=list(self.published),
                first_new_id=stored.first_new_id,
            )
            holds = [
                *holds,
                *self._changed_terms(stored, gained),
                *(Finding("hold", **each) for each in found),
            ]
        if holds:
            self._store(holds)
            refresh_quote_days(self.database, self.run.market, stored.first_changed_date)
        changes = self._ask("changes", file_ids=written)
        if self.published and stored.first_changed_date and stored.first_changed_date <= max(self.published):
            spoilt = self._spoilt_days(changes)
            if new_holds := list(self._blame(spoilt, stored, changes, waited)):
                raise _SpoiltError(new_holds)
        reports = list(_replacements(changes))
        self._store(reports)
        return [
            replace(outcome, notes=(*outcome.notes, *_messages(reports, file_id)))
            for outcome, file_id in zip(stored.outcomes, stored.file_ids, strict=True)
        ]

    def _quoted_days(self, hashes: list[str]) -> set[tuple[int, date]]:
        return {(each["file_id"], each["quote_date"]) for each in self._ask("quoted_days", hashes=hashes)}

    def _changed_terms(self, stored: StoredFiles, gained: set[tuple[int, date]]) -> Iterator[Finding]:
        first_id = min([stored.first_new_id, *(file_id for file_id, _ in gained)])
        for each in self._ask("changed_terms", first_new_id=first_id):
            if each["file_id"] < stored.first_new_id and (each["file_id"], each["quote_date"]) not in gained:
                continue
            text = "the {term} of {bond_id} changed from {old_value} to {new_value}".format(**each)
            yield Finding(
                "hold", text, "changed_terms", "bond", each["quote_date"], each["bond_id"], each["file_id"]
            )

    def _spoilt_days(self, changes: list[Record]) -> list[Finding]:
        """What is wrong with each published day, now that the files are in force."""
        database, run = self.database, self.run
        corrected = {each["quote_date"] for each in changes}
        # New terms or a new index change a day's hash too. That is no reason to hold one that was already doubted.
        kept = [day for day, is_doubted in self.published.items() if is_doubted and day not in corrected]
        self._ask("carry_releases", curve_dates=kept)
        Check(database, run).update()
        price = Price(database, run)
        due = price.due()
        changed = [day for day in due.changed_dates if day in self.published]
        self._ask("note_yields", curve_dates=changed)
        verdicts = database.records("verdicts/given", market=run.market)
        trusted = [each["curve_date"] for each in verdicts if each["is_trusted"]]
        price.update(due)
        Judge(database, run, frozenset(kept)).update()
        found = self._ask("held_days", curve_dates=list(self.published))
        found += self._ask("days_without_bonds", curve_dates=sorted({*changed} & {*trusted}))
        holds = [Finding("hold", **each) for each in found]
        if run.settings.verdicts.hold:
            holds += [*self._contradicted(), *_changed_index(changes, changed)]
        return holds

    def _contradicted(self) -> Iterator[Finding]:
        """The published days whose curves a correction would move too far, and away from their neighbours'."""
        for each in self._ask("contradicted_days", harm_bp=HARM_BP):
            changes_bp = dict(zip(each["bond_ids"], each["changes_bp"], strict=True))
            for day in Judge(self.database, self.run).read_days([each["curve_date"]]).values():
                effect_bp = day.response.effect_bp(np.array([changes_bp.get(key, 0) for key in day.bond_ids]))
                if effect_bp > HARM_BP:
                    text = f"it moves a published rate by {effect_bp:.0f} bp, away from those of {each['neighbours']}"
                    yield Finding("hold", text, "contradicted_correction", "day", day.quote_date)

    def _blame(
        self, spoilt: list[Finding], stored: StoredFiles, changes: list[Record], waited: set[tuple[int, date]]
    ) -> Iterator[Finding]:
        """Hold the last file's rows of each day. Failing those, hold the last file that can bear on the day."""

        def may_wait(file_id: int, day: date | None) -> bool:
            return file_id >= stored.first_new_id or (file_id, day) in waited

        last_files = {
            each["quote_date"]: each["file_id"]
            for each in changes
            if may_wait(each["file_id"], each["quote_date"])
        }
        if own := [each for each in spoilt if each.curve_date in last_files]:
            yield from (replace(each, file_id=last_files[each.curve_date]) for each in own)
        elif spoilt:
            first = min(spoilt, key=lambda each: each.curve_date or date.min)
            files = self._ask("other_causes", curve_date=first.curve_date, file_ids=stored.file_ids)
            if causes := [each["file_id"] for each in files if may_wait(each["file_id"], first.curve_date)]:
                text = f"it would spoil {first.curve_date}, where {first.message}"
                yield replace(first, message=text, scope="file", file_id=causes[0])

    def _store(self, findings: list[Finding]) -> None:
        if findings:
            store_findings(self.database, self.run.market, self.run.run_id, STAGE, findings)

    def _ask(self, name: str, **parameters: Any) -> list[Record]:
        return self.database.records(f"audit/{name}", market=self.run.market, **parameters)


def _changed_index(changes: list[Record], repriced_dates: list[date]) -> Iterator[Finding]:
    """Prices in money follow the index, though real rates hardly do."""
    change_pct = max((each["index_change_pct"] or 0 for each in changes), default=0)
    if change_pct > _MOST_INDEX_CHANGE_PCT and repriced_dates:
        text = f"a month of the price index changed by {change_pct:.1f}%"
        yield Finding("hold", text, "changed_index", "day", min(repriced_dates))


def _replacements(changes: list[Record]) -> Iterator[Finding]:
    """A note for each pair of files, and a warning for each day on which two that came together disagree."""
    replacing = sorted((each for each in changes if each["old_file_id"]), key=_pair)
    for (file_id, old_file_id), grouped in groupby(replacing, key=_pair):
        days = list(grouped)
        rows, names = [row for day in days for row in day["rows"]], days[0]
        text = f"{names['source_file']} replaced {len(rows):,} rows of {names['old_source_file']}: {name_rows(rows)}"
        yield Finding("note", text, "replaced_rows", "file", file_id=file_id)
        for day in days:
            if day["is_disputed"]:
                text = (
                    f"{names['source_file']} and {names['old_source_file']} came together and disagree, and the "
                    f"first of those is used, as it came last: {name_rows(day['rows'])}"
                )
                yield Finding(
                    "warn", text, "files_disagree", "day", day["quote_date"], None, file_id, old_file_id
                )


def _pair(change: Record) -> tuple[int, int]:
    return change["file_id"], change["old_file_id"]


def _messages(findings: list[Finding], file_id: int | None) -> list[str]:
    return [each.message for each in findings if each.file_id == file_id and each.severity == "note"]
