"""Choose each date's best model from its stored fits. A change of the rules chooses again, and refits nothing."""

from collections.abc import Sequence
from datetime import datetime

import pyarrow as pa

from curvelib.models import BestSettings, Candidate, choose_best
from curvelib.pipeline.change_detection import changed_settings, fingerprint
from curvelib.pipeline.runs import Run
from curvelib.store import Database


def update_best(database: Database, run: Run, now: datetime) -> None:
    outdated = _outdated_choices(database, run.market, run.settings.best, run.competing_models)
    if not len(outdated):
        return
    models = [
        choose_best(
            [Candidate(**each) for each in day["candidates"]],
            run.settings.best,
            has_par_rates=bool(day["has_par_rates"]),
            has_lookback=run.settings.lookback.lookback_days > 0,
        )
        for day in outdated.to_pylist()
    ]
    choices = outdated.append_column("model", pa.array(models, pa.string()))
    with database.transaction(), database.registered_tables({"choices": choices}):
        database.run("best/store", market=run.market, now=now)
        database.run("best/store_hashes", market=run.market)
        run.record(database)


def accept_stored_choices(
    database: Database, market: str, rules: BestSettings, competing: Sequence[str]
) -> None:
    """Take it that the stored choices were made under these rules, so that they stand until something changes."""
    with database.registered_tables({"choices": _outdated_choices(database, market, rules, competing)}):
        database.run("best/store_hashes", market=market)


def _outdated_choices(
    database: Database, market: str, rules: BestSettings, competing: Sequence[str]
) -> pa.Table:
    rules_hash = fingerprint(changed_settings(rules))
    return database.arrow("best/outdated", market=market, rules_hash=rules_hash, competing=list(competing))
