"""Alerts reach every recipient in the end, and no address shows anywhere. Every recipient is on loopback."""

import json
import logging
import time
from datetime import date

import pytest
from apprise import Apprise

from benchmarks.airflow_client import free_port
from curvelib.addresses import from_environment
from curvelib.config import parse_config
from curvelib.errors import ConfigError
from curvelib.fetching.catalogue import source_at
from curvelib.home import Home
from curvelib.orchestration.arrivals import look_for_new_files
from curvelib.orchestration.notify import notify
from curvelib.pipeline.outbox import waiting_alerts

SECRET = "hunter2secret"


@pytest.fixture
def home(warehouse, monkeypatch):
    monkeypatch.setenv("CURVELIB_HOME", str(warehouse.home))
    monkeypatch.setenv("HOOK_KEY", SECRET)
    return Home(warehouse.home)


def configure(home, **keys):
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    home.config_file.write_text("\n".join(["[airflow]", *lines]))


def apprise_address(server):
    return server.url.replace("http", "json") + "/${HOOK_KEY}"


def test_a_recipient_that_was_down_gets_every_alert_once_and_in_order(home, server, tmp_path, cli, caplog):
    caplog.set_level(logging.DEBUG)
    heard = tmp_path / "heard.txt"
    configure(home, notify=[apprise_address(server)], notify_command=["sh", "-c", f"cat >> {heard}"])
    server.replies = [(503, b"")]
    notify(home, "us", "us: first")
    notify(home, None, "second")
    problems = json.loads(cli("status", "--format", "json").stdout)["problems"]
    [shown] = [each["message"] for each in problems if each["kind"] == "undelivered"]
    assert "not delivered: 2" in shown
    stored = [path.read_bytes() for path in home.path.rglob("*") if path.is_file()]

    server.replies, server.bodies = [(200, b"")], []
    time.sleep(0.2)
    for _ in range(2):
        look_for_new_files()
    assert [json.loads(body)["message"] for body in server.bodies] == ["us: first", "second"]
    assert (heard.read_text(), waiting_alerts(home)) == ("us: first\nsecond\n", [])
    assert set(server.requests) == {f"/{SECRET}"}
    assert not any(SECRET.encode() in each for each in [*stored, caplog.text.encode(), shown.encode()])


def test_a_broken_recipient_stops_no_other_and_gets_the_alert_once_it_is_mended(home, server, caplog):
    configure(home, notify_command=["false", SECRET], notify_url=server.url, notify=[f"nowhere://{SECRET}"])
    notify(home, "us", "us: no file")
    assert [json.loads(body) for body in server.bodies] == [{"text": "us: no file"}]
    assert "notify_command failed: exit code 1" in caplog.text
    assert SECRET not in caplog.text + waiting_alerts(home)[0].last_fault
    configure(home, notify_url=server.url, notify=[apprise_address(server)])
    time.sleep(0.2)
    look_for_new_files()
    assert (len(server.bodies), waiting_alerts(home)) == (2, [])


def test_with_no_recipient_nothing_is_kept(home):
    notify(home, "us", "us: no file")
    assert waiting_alerts(home) == []


def test_doctor_tries_every_recipient_once(home, server, cli):
    assert "nobody would hear" in (configure(home) or cli("doctor", "--notify").stdout)
    configure(home, notify=[apprise_address(server)])
    assert (cli("doctor", "--notify").returncode, len(server.bodies)) == (0, 1)
    with home.config_file.open("a") as file:
        file.write(f'\n[markets.uk]\nnotify_url = "http://127.0.0.1:{free_port()}/{SECRET}"')
    done = cli("doctor", "--notify")
    assert (done.returncode, len(server.bodies)) == (1, 2)
    assert "[markets.uk] notify_url: FAULT" in done.stdout
    assert SECRET not in done.stdout + done.stderr


@pytest.mark.parametrize(
    "password", ["hunter/x", "x@hunter/x", "hunter#x", "[hunter]", "12/hunter", "x@hunter?x"]
)
def test_a_malformed_address_is_refused_and_not_quoted(password, monkeypatch):
    address = f"https://user:{password}@127.0.0.1/prices.csv"
    monkeypatch.setenv("ADDRESS", address)
    with pytest.raises(ConfigError, match="not a valid address") as written:
        parse_config({"markets": {"us": {"download_url": address}}})
    with pytest.raises(ConfigError, match="not a valid address") as supplied:
        source_at("${ADDRESS}")
    assert "hunter" not in f"{written.value}{supplied.value}"


@pytest.mark.parametrize("password", ["Ab@cd/xy", "Ab3/xy", "a%41b", "a:b#c?d"])
def test_a_password_from_the_environment_needs_no_escaping(password, monkeypatch):
    monkeypatch.setenv("PASSWORD", password)
    monkeypatch.setenv("TOKENS", "a/b")
    address = from_environment("json://desk:${PASSWORD}@127.0.0.1/${TOKENS}", "notify")
    service = Apprise.instantiate(address)
    assert (service.host, service.user, service.password) == ("127.0.0.1", "desk", password)
    assert address.endswith("@127.0.0.1/a/b")


def test_a_download_reads_its_variables_when_it_is_used(monkeypatch):
    address = "https://127.0.0.1:${PORT}/{date:%Y%m%d}.csv?key=${KEY}&from=a@example.org"
    parse_config({"markets": {"us": {"download_url": address}}})
    monkeypatch.setenv("PORT", "8443")
    monkeypatch.delenv("KEY", raising=False)
    with pytest.raises(ConfigError, match="KEY is not set"):
        source_at(address)
    monkeypatch.setenv("KEY", "a{b}")
    [url] = source_at(address).feeds[0].requests([date(2021, 3, 4)])
    assert url == "https://127.0.0.1:8443/20210304.csv?key=a{b}&from=a@example.org"
