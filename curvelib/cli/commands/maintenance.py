"""Commands that repair or reorganise the store."""

from datetime import UTC, datetime, time
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from curvelib.api.arguments import as_date
from curvelib.cli.options import HomeOption, JobsOption
from curvelib.cli.run_summaries import print_summary, progress_bar
from curvelib.home import Home

if TYPE_CHECKING:
    from curvelib.store.files import Removed


def rebuild(
    from_archive: Annotated[
        bool,
        Option("--from-archive", help="Read and fit every archived file again; the old store is backed up."),
    ] = False,
    force: Annotated[
        bool,
        Option("--force", help="With --from-archive, go on though files or published curves are lost."),
    ] = False,
    jobs: JobsOption = None,
    home: HomeOption = None,
) -> None:
    """Upgrade the store and mend either copy from the other, or build both from the archive."""
    from curvelib.admin.rebuild import rebuild_from_archive, republish
    from curvelib.workers import core_count

    located = Home.named(home)
    if from_archive:
        with progress_bar() as progress:
            summaries = rebuild_from_archive(located, jobs or core_count(), progress, force=force)
        for summary in summaries:
            print_summary(summary, was_fitting=True)
    else:
        republish(located)
    print(f"Published {located.published_store}")


def prune(
    before: Annotated[
        str, Option(metavar="YYYY-MM-DD", help="What is older than this day's start, in UTC, goes.")
    ],
    home: HomeOption = None,
) -> None:
    """Drop old replaced fits, backups, staging files and Airflow's records, and give their space back."""
    from curvelib.admin import prune as pruning

    located, moment = Home.named(home), datetime.combine(as_date(before), time.min, UTC)
    pruned = pruning.prune(located, moment)
    print(f"replaced fits: {pruned.replaced_fits:,}")
    print(f"backups: {_describe(pruned.backups)}")
    print(f"staging: {_describe(pruned.staging)}")
    if located.airflow.exists():
        from curvelib.orchestration.housekeeping import remove_old_logs, remove_old_runs
        from curvelib.orchestration.local_airflow import LocalAirflow

        print(f"Airflow's logs: {_describe(remove_old_logs(LocalAirflow(located), moment))}")
        print(f"Airflow's run records: {remove_old_runs(LocalAirflow(located), moment):,}")
    print(
        f"The store went from {pruned.store_bytes_before / 1e6:,.1f} MB to {pruned.store_bytes_after / 1e6:,.1f} MB"
    )


def _describe(removed: "Removed") -> str:
    return f"{removed.file_count:,} file{'' if removed.file_count == 1 else 's'}, {removed.size_bytes / 1e6:,.1f} MB"


def rename_market(
    old: Annotated[str, Argument(metavar="OLD", help="The name under which the data is stored.")],
    new: Annotated[str, Argument(metavar="NEW", help="A configured market that has no data yet.")],
    home: HomeOption = None,
) -> None:
    """Move a market's stored data to a new name."""
    from curvelib.admin import stored_markets

    located = Home.named(home)
    stored_markets.rename_market(located, old, new)
    print(f"Renamed {old} to {new}")
    if located.inbox(old).exists():
        print(f"Its inbox is now {located.inbox(new)}. Nothing was moved from {located.inbox(old)}")


def drop_market(market: Annotated[str, Argument(metavar="MARKET")], home: HomeOption = None) -> None:
    """Back up the store, then remove all of a market's stored data."""
    from curvelib.admin import stored_markets

    backup = stored_markets.drop_market(Home.named(home), market)
    print(f"Dropped {market}. The store as it was is in {backup}")
