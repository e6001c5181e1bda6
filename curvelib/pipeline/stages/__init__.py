"""The stages, in the order in which every run takes them."""

from collections.abc import Sequence

from curvelib.config import Config
from curvelib.pipeline.runs import Run
from curvelib.pipeline.stages.calendar import Calendar
from curvelib.pipeline.stages.check import Check
from curvelib.pipeline.stages.choose import Choose
from curvelib.pipeline.stages.fit import Fit
from curvelib.pipeline.stages.imported import Imported
from curvelib.pipeline.stages.ingest import Ingest
from curvelib.pipeline.stages.judge import Judge
from curvelib.pipeline.stages.linkers import LinkersInMoney
from curvelib.pipeline.stages.mark import Mark
from curvelib.pipeline.stages.prepare import Prepare
from curvelib.pipeline.stages.price import Price
from curvelib.pipeline.stages.reword import Reword
from curvelib.pipeline.stages.term_premia import TermPremia
from curvelib.pipeline.state import Stage
from curvelib.store import Database
from curvelib.tuning import one_thread

# Workers make the results of Prepare and Fit, a month at a time. The loader makes the others.
STAGES: list[type[Stage]] = [
    Ingest,
    Check,
    Price,
    Judge,
    Prepare,
    Fit,
    Imported,
    Choose,
    Mark,
    LinkersInMoney,
    Calendar,
    Reword,
    TermPremia,
]


def update_stages(database: Database, run: Run, stages: Sequence[type[Stage]]) -> None:
    with one_thread():
        for stage in stages:
            if stage.name in run.versions:
                stage(database, run).update()


def update_through_verdicts(database: Database, run: Run) -> None:
    """The stages before the workers'."""
    update_stages(database, run, STAGES[: STAGES.index(Prepare)])


def stage_versions(stages: Sequence[type[Stage]] = STAGES) -> dict[str, str]:
    """For each stage, the raised versions among it and those before it, such as "ingest:2 mark:3 ".

    So raising one outdates that stage and the later ones, and adding a stage outdates nothing.
    """
    versions, raised = {}, ""
    for stage in stages:
        raised += f"{stage.name}:{stage.version} " if stage.version > 1 else ""
        versions[stage.name] = raised
    return versions


def outdated_stages(database: Database, config: Config) -> dict[str, str]:
    """By market, the first stage that has results of another version which a run would make again."""
    versions = stage_versions()
    outdated = {
        (row["market"], row["stage"])
        for row in database.records("state/versions")
        if row["versions"] != versions.get(row["stage"])
        and row["model"] in (None, *config.market_models.get(row["market"], ()))
    }
    return {
        market: stage
        for stage in reversed(versions)
        for market in config.markets
        if (market, stage) in outdated
    }
