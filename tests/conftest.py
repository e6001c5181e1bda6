import os
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def real_data():
    """The folder of real quotes, which cannot be shipped with the project."""
    folder = Path(os.environ.get("CURVELIB_DATA", CHECKOUT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real quotes are absent: set CURVELIB_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def oldest_client_python():
    """A Python that has DuckDB 1.1 and nothing else."""
    python = CHECKOUT / ".venv-duckdb11" / "bin" / "python"
    if not python.exists():
        pytest.skip("the DuckDB 1.1 client is absent: `make install-dev` installs it")
    return python
