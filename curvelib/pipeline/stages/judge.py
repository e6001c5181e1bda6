"""Give each priced day its verdict. It comes before any look-back is fitted, so that none takes in a held day."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import pyarrow as pa

from curvelib.checks.verdicts import Case, History, QuotedDay, Verdict, judge_days, quoted_days
from curvelib.checks.verdicts.checks import CHECKS
from curvelib.pipeline.state import Due, Hashes, Key, Stage, by_date, changed_settings, fingerprint
from curvelib.store.findings import store_findings


@dataclass
class Judge(Stage):
    name = "judge"

    kept_dates: Set[date] = frozenset()  # published days that must stay so, though their inputs have changed

    def reads(self) -> Hashes:
        """Each date's own inputs. `judge_days` also takes the dates that are compared with a changed one."""
        checks = [check.__name__ for check in CHECKS]
        return by_date(
            (day["curve_date"], f"{self._own_hash(day)}/{fingerprint(checks, day['is_released'])}")
            for day in self._days
        )

    def make(self, due: Due) -> None:
        cases = [
            Case(day["curve_date"], day["is_released"], self._is_published(day), day["was_doubted"])
            for day in self._days
        ]
        earlier = {day: Verdict(*verdict) for day, *verdict in self.query("verdicts/given").fetchall()}
        history = History(
            [case.curve_date for case in cases],
            self.read_days,
            self.run.settings.verdicts,
            has_lookback=self._has_lookback,
        )
        verdicts = judge_days(cases, due.dates, earlier, history)
        self.query("verdicts/forget", curve_dates=due.gone_dates)
        if verdicts:
            rows = [
                {"curve_date": day, "verdict": each.verdict, "is_trusted": each.is_trusted}
                | {"failed_checks": [found.check_name for found in each.findings if found.severity != "note"]}
                for day, each in verdicts.items()
            ]
            with self.database.registered_tables({"new_verdicts": pa.Table.from_pylist(rows)}):
                self.query("verdicts/store")
        findings = [
            replace(found, curve_date=day) for day, each in verdicts.items() for found in each.findings
        ]
        dates = [*due.gone_dates, *verdicts]
        store_findings(self.database, self.run.market, self.run.run_id, self.name, findings, dates)

    def _is_published(self, day: dict[str, Any]) -> bool:
        """Neither another day nor an upgrade withdraws a day. Only a change to its own quotes or settings can."""
        made = self.state.stored.get(Key(day["curve_date"]))
        if made is None or not day["was_published"]:
            return False
        # A day that awaits a release or a retraction goes on waiting, whatever becomes of the limits.
        kept_while = day["priced_from"] if day["is_contested"] else self._own_hash(day)
        is_upgraded = made.versions != self.run.versions[self.name]
        return is_upgraded or made.made_from.startswith(kept_while) or day["curve_date"] in self.kept_dates

    def _own_hash(self, day: dict[str, Any]) -> str:
        return f"{day['priced_from']}/{self._rules}"

    @cached_property
    def _rules(self) -> str:
        return fingerprint(changed_settings(self.run.settings.verdicts), self._has_lookback)

    @property
    def _has_lookback(self) -> bool:
        return self.run.settings.lookback.lookback_days > 0

    @cached_property
    def _days(self) -> list[dict[str, Any]]:
        return self.database.records("verdicts/cases", market=self.run.market)

    def read_days(self, dates: Sequence[date]) -> dict[date, QuotedDay]:
        quotes = self.query("prepare/quotes", quote_dates=dates).df()
        return quoted_days(quotes, self.run.settings.conventions)
