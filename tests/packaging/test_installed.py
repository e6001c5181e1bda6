"""The package as an analyst installs it: outside the checkout, and without Airflow."""

import os
import subprocess
import sys
import zipfile

import pytest

from tests.conftest import CHECKOUT

UV = CHECKOUT / ".tools" / "bin" / "uv"

pytestmark = pytest.mark.skipif(not UV.exists(), reason="uv is absent: `make install` installs it")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([UV, "build", "--quiet", "--wheel", "--out-dir", folder, CHECKOUT], check=True)
    return next(folder.glob("*.whl"))


def test_the_wheel_carries_the_sql_the_dags_and_the_plugins(wheel):
    packed = set(zipfile.ZipFile(wheel).namelist())
    for folder, pattern in [("sql", "*.sql"), ("dags", "*.py"), ("plugins", "*.py")]:
        files = {f"curvelib/{file.relative_to(CHECKOUT)}" for file in (CHECKOUT / folder).rglob(pattern)}
        assert files <= packed


@pytest.mark.install
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_outside_the_checkout(source, wheel, tmp_path):
    requirement = wheel if source == "wheel" else f"git+file://{CHECKOUT}"
    environment = {name: value for name, value in os.environ.items() if name != "CURVELIB_HOME"}

    def run(*arguments):
        done = subprocess.run(
            arguments, cwd=tmp_path, env=environment, check=True, stdout=subprocess.PIPE, text=True
        )
        return done.stdout

    run(UV, "venv", "--quiet", "--python", sys.executable, "env")
    run(UV, "pip", "install", "--quiet", "--python", "env", requirement)
    assert "airflow" not in run(UV, "pip", "list", "--python", "env")
    assert "simulated" in run("env/bin/curvelib", "demo")
    markets = run(
        "env/bin/curvelib", "sql", "SELECT DISTINCT market FROM curve_points ORDER BY 1", "--format", "csv"
    )
    assert markets.split() == ["market", "demo_liquid", "demo_liquid_real", "demo_thin"]
