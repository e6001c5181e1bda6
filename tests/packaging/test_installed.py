"""The package as an analyst installs it: outside the checkout, and without Airflow."""

import os
import subprocess
import sys
import zipfile
from functools import partial

import pytest

from curvelib.resources import code_version
from tests.conftest import CHECKOUT
from tests.docs.test_manual import follow
from tests.made_up import true_zero_pct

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


def run_in(folder, *arguments):
    environment = {name: value for name, value in os.environ.items() if name != "CURVELIB_HOME"}
    return subprocess.run(
        arguments, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE, text=True
    )


@pytest.mark.install
def test_the_tutorial_runs_outside_the_checkout(wheel, tmp_path):
    run = partial(run_in, tmp_path)
    run(UV, "venv", "--quiet", "--python", sys.executable, "env")
    run(UV, "pip", "install", "--quiet", "--python", "env", wheel)
    assert "airflow" not in run(UV, "pip", "list", "--python", "env").stdout
    assert run("env/bin/curvelib", "--version").stdout.split() == ["curvelib", code_version()]
    *_, rates, _, _, report = follow(
        CHECKOUT / "docs" / "tutorial.md", partial(run, "env/bin/curvelib"), tmp_path
    )
    assert float(rates.split()[-3]) == pytest.approx(true_zero_pct(10), abs=0.005)
    assert (tmp_path / report.strip()).is_file()


@pytest.mark.install
def test_an_install_from_git_has_every_file_of_the_wheel(wheel, tmp_path):
    """So the tutorial need not run twice."""
    options = ["--quiet", "--python", sys.executable, "--no-deps", "--target", "site"]
    run_in(tmp_path, UV, "pip", "install", *options, f"git+file://{CHECKOUT}")
    assert not [name for name in zipfile.ZipFile(wheel).namelist() if not (tmp_path / "site" / name).exists()]
