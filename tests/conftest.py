import socket
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

import curvelib
from benchmarks import data
from curvelib.fetching import asking
from curvelib.store import migrations
from curvelib.store.files import copy_atomically
from curvelib.tuning import free_memory_rarely
from tests import made_up
from tests.fetching.mirror import serving

CHECKOUT = Path(__file__).parent.parent


@pytest.fixture(scope="session", autouse=True)
def _as_the_command_runs():
    """Two test processes share the cores, so BLAS threads would only wait for each other."""
    free_memory_rarely()
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session", autouse=True)
def _empty_store_is_made_once(tmp_path_factory):
    """Creating the tables, views and macros is a fifth of a small run, so a new home gets a copy of the first."""
    create, first = migrations.create_empty, tmp_path_factory.mktemp("empty") / "empty.duckdb"

    def copy(store):
        if not first.exists():
            create(first)
        copy_atomically(first, store)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(migrations, "create_empty", copy)
        yield


@pytest.fixture(scope="session", autouse=True)
def local_publishers():
    """No test reaches a publisher. Every source's address leads here, in child processes too.

    Besides, this process can look up no name but its own machine's.
    """
    look_up = socket.getaddrinfo

    def look_up_locally(host, *arguments, **options):
        if host not in (None, "", "localhost", "127.0.0.1", "::1", socket.gethostname()):
            raise socket.gaierror(socket.EAI_NONAME, f"tests stay on this machine, and {host} is not it")
        return look_up(host, *arguments, **options)

    with serving() as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("CURVELIB_SOURCE_MIRROR", server.url)
        patch.setenv("no_proxy", "127.0.0.1", prepend=",")
        patch.setattr(socket, "getaddrinfo", look_up_locally)
        patch.setattr(asking, "SECONDS_BETWEEN_REQUESTS", 0)
        yield server


@pytest.fixture
def mirror(monkeypatch):
    """Made-up publishers of this test's own, which are asked again at once after a fault."""
    with serving() as server:
        monkeypatch.setenv("CURVELIB_SOURCE_MIRROR", server.url)
        monkeypatch.setattr(asking, "LIMITS", replace(asking.LIMITS, first_pause_seconds=0.01))
        yield server


@pytest.fixture(scope="session")
def real_data():
    """The folder of real quotes, which cannot be shipped with the project."""
    folder = data.real_data()
    if folder is None:
        pytest.skip("the real quotes are absent: set CURVELIB_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def oldest_client_python():
    """A Python that has DuckDB 1.1 and nothing else."""
    python = CHECKOUT / ".venv-duckdb11" / "bin" / "python"
    if not python.exists():
        pytest.skip("the DuckDB 1.1 client is absent: `make install-dev` installs it")
    return python


@pytest.fixture
def warehouse(tmp_path):
    return curvelib.Warehouse(tmp_path / "home")


@pytest.fixture
def quotes_file(tmp_path):
    """Three days of simulated US quotes."""
    return made_up.write(made_up.us_quotes(noise=0.01), tmp_path / "quotes.csv")


@pytest.fixture
def cli(warehouse, capsys, monkeypatch):
    """Run a command on the `warehouse` fixture's home."""
    monkeypatch.setenv("CURVELIB_HOME", str(warehouse.home))
    return partial(made_up.command, capsys, monkeypatch)
