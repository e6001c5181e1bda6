"""Time a five-year backfill through Airflow against the same work by `curvelib run`.

Both start from copies of one store that holds the quotes and no fits, and both end with the report.
Airflow is already running, and its time is from the trigger to the end of the run.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import curvelib
from benchmarks.airflow_client import AirflowClient, free_port, wait_for
from benchmarks.data import real_data
from curvelib.demo import LIQUID_MARKET, write_demo_files
from curvelib.home import Home
from curvelib.orchestration.local_airflow import USER, LocalAirflow

BACKFILL = "curvelib_backfill"


def ingest(folder: Path, years: int) -> str:
    """Store the real Treasury quotes, or else the simulated liquid market. Return the market."""
    if data := real_data():
        market, files = "us", sorted((data / "us").glob("fedinvest_*.csv.gz"))[:years]
    else:
        market, files = LIQUID_MARKET, list(write_demo_files(folder / "demo")[LIQUID_MARKET])
    curvelib.Warehouse(folder / "command").ingest(market, files)
    shutil.copytree(folder / "command", folder / "airflow")
    return market


def command_seconds(home: Path, market: str) -> float:
    start = time.perf_counter()
    for command in ("run", "report"):
        arguments = [sys.executable, "-m", "curvelib", command, "--home", str(home), "--market", market]
        subprocess.run(arguments, check=True, capture_output=True)
    return time.perf_counter() - start


def airflow_seconds(home: Path, market: str) -> float:
    local = LocalAirflow(Home.locate(home), free_port())
    with local.running():
        client = AirflowClient(local.url, USER, local.password())
        wait_for("the DAG", lambda: client.http.get(f"/api/v2/dags/{BACKFILL}").is_success)
        start = time.perf_counter()
        state = client.final_state(BACKFILL, client.trigger(BACKFILL, {"market": market}), seconds=7200)
        if state != "success":
            raise RuntimeError("the backfill failed")
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=5, help="of the real quotes")
    years = parser.parse_args().years
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        market = ingest(folder, years)
        by_command = command_seconds(folder / "command", market)
        by_airflow = airflow_seconds(folder / "airflow", market)
        counts = [
            curvelib.Warehouse(folder / home).sql("SELECT count(*) FROM fit_diagnostics").iloc[0, 0]
            for home in ("command", "airflow")
        ]
    print(f"Market {market}" + (" (simulated)" if market == LIQUID_MARKET else ""))
    print(f"curvelib run: {by_command:6.1f} s, {counts[0]!s} fits")
    print(f"Airflow:      {by_airflow:6.1f} s, {counts[1]!s} fits")
    print(f"Ratio:        {by_airflow / by_command:6.2f}")


if __name__ == "__main__":
    main()
