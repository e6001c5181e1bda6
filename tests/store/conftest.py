import shutil
from types import SimpleNamespace

import pytest

import curvelib
from curvelib.home import Home
from tests.made_up import DATES, snapshot, us_quotes, write


@pytest.fixture(scope="session")
def three_days(tmp_path_factory):
    """Simulated files of a day each, and a home as it was after each of them, with one quick model."""
    folder = tmp_path_factory.mktemp("three_days")
    warehouse = curvelib.Warehouse(folder / "home")
    (warehouse.home / "curvelib.toml").write_text('[markets.us]\nmodels = ["mcculloch"]\nscheduled = false\n')
    days = []
    for day in DATES:
        file = write(us_quotes([day], noise=0.01), folder / f"{day}.csv")
        warehouse.run("us", file)
        home = Home(shutil.copytree(warehouse.home, folder / day))
        days.append(SimpleNamespace(file=file, home=home, rows=snapshot(warehouse)))
    return days


@pytest.fixture
def two_day_home(three_days, warehouse):
    """The `warehouse` and `cli` fixtures' home, holding the first two of those days."""
    return Home(shutil.copytree(three_days[1].home.path, warehouse.home, dirs_exist_ok=True))
