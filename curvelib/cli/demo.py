"""`curvelib demo`: the whole job on simulated markets."""

from curvelib.api.warehouse import Warehouse
from curvelib.cli.summaries import print_summary, progress_bar, tell
from curvelib.cli.tables import print_rows
from curvelib.demo import write_demo_files
from curvelib.home import Home
from curvelib.pipeline.runs import staging_errors
from curvelib.store import open_published


def run_demo(home: Home, jobs: int | None) -> bool:
    tell("Simulating two markets. Every price in this demo is made up.")
    with staging_errors():
        files = write_demo_files(home.path / "demo")
    warehouse = Warehouse(home.path)
    with progress_bar() as progress:
        summaries = [
            warehouse.run(market, paths, jobs=jobs, progress=progress) for market, paths in files.items()
        ]
    for summary in summaries:
        print_summary(summary, was_fitting=True)
        print()

    with open_published(home) as database:
        result = database.run("status/latest_curves", markets=list(files))
        print("The latest best curves (simulated):")
        print_rows([column[0] for column in result.description], result.fetchall())
    print(f"\nStore: {home.published_store}")
    print(f"Report: {warehouse.report()}")
    return all(summary.succeeded for summary in summaries)
