"""The compose file, as Compose itself reads it. No Docker engine is needed."""

import shutil
import subprocess
import sys

import pytest
import yaml

from tests.airflow_dags.celery_cluster import celery_settings
from tests.conftest import CHECKOUT


@pytest.fixture(scope="module")
def compose():
    for command in (["docker", "compose"], ["docker-compose"]):
        if (
            shutil.which(command[0])
            and subprocess.run([*command, "version"], capture_output=True).returncode == 0
        ):
            return [*command, "-f", "compose.yaml", "config"]
    pytest.skip("Docker Compose is absent")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(CHECKOUT / "docker", tmp_path / "docker", ignore=shutil.ignore_patterns(".env"))


def test_there_is_no_default_password(compose, folder):
    refused = subprocess.run(compose, cwd=folder, capture_output=True, text=True)
    assert refused.returncode != 0
    assert "run docker/make_env.py" in refused.stderr


def test_it_is_the_tested_cluster_and_publishes_on_loopback_alone(compose, folder):
    subprocess.run([sys.executable, folder / "make_env.py"], check=True)
    services = yaml.safe_load(subprocess.check_output(compose, cwd=folder))["services"]

    (port,) = [port for service in services.values() for port in service.get("ports", [])]
    assert "127.0.0.1" in str(port)

    assert [name for name, service in services.items() if "healthcheck" not in service] == ["migrate"]
    assert services["worker"]["depends_on"]["api-server"]["condition"] == "service_healthy"

    found = services["worker"]["environment"]
    image = (folder / "Dockerfile").read_text()
    # What differs between two clusters is an address or a secret. The rest must be as it was tested.
    tested, other = (celery_settings(*[name] * 4) for name in ("one", "two"))
    for key, value in tested.items():
        if f"{key}=" not in image:
            assert found[key] == value if value == other[key] else found[key]
