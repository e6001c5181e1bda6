import pytest

import curvelib
from tests.desk import gilts
from tests.made_up import write


@pytest.fixture(scope="session")
def desk(tmp_path_factory):
    """A warehouse of the simulated gilts, and of par rates as `de`. Tests only read it."""
    folder = tmp_path_factory.mktemp("desk")
    warehouse = curvelib.Warehouse(folder / "home")
    for market, frames in {"uk": [gilts.terms(), gilts.quotes()], "de": [gilts.par_rates()]}.items():
        files = [write(frame, folder / f"{market}{at}.csv") for at, frame in enumerate(frames)]
        assert warehouse.run(market, files, models="nelson_siegel", jobs=1).succeeded
    return warehouse
