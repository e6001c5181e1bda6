"""`inbox_url`, against real servers on loopback."""

import os
import time

import pytest

from curvelib.config import load_config
from curvelib.home import Home
from curvelib.orchestration.arrivals import look_for_new_files
from curvelib.pipeline.deliveries import remote_inbox
from curvelib.pipeline.deliveries.inbox import Inbox
from tests.airflow_dags.deliveries import notify_into
from tests.production.servers import SECRET, files_with_secret, s3_server, sftp_server


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("PASSWORD", SECRET)
    monkeypatch.setenv("HOME", str(tmp_path))  # No key or known host of the user's is read.
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    monkeypatch.setenv("CURVELIB_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(remote_inbox, "_REREAD_SHARE", 0)
    (tmp_path / "drop").mkdir()
    return Home.locate()


def put_keeping_time(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    os.utime(path, (1e9, 1e9))


@pytest.fixture(params=["local", "folder", "sftp", "s3"])
def drop(request, home, tmp_path):
    """The address, and a function that puts a file there."""

    def put_into(folder):
        return lambda name, content: put_keeping_time(folder / name, content)

    if request.param == "local":
        yield None, put_into(home.inbox("us"))
    elif request.param == "folder":
        yield f"{tmp_path}//drop", put_into(tmp_path / "drop")  # as from a ${ROOT} that ends in /
    elif request.param == "sftp":
        with sftp_server(tmp_path) as server:
            yield f"sftp://desk:${{PASSWORD}}@127.0.0.1:{server.port}/drop", put_into(tmp_path / "drop")
    else:
        with s3_server() as client:
            yield "s3://team/us/", lambda name, content: client.pipe_file(f"team/us/{name}", content)


def take(inbox):
    inbox.collect()
    taken = {}
    for arrival in inbox.ready():
        taken[arrival.path.name] = arrival.path.read_bytes()
        inbox.mark_taken(arrival)
    return taken


def test_every_kind_of_inbox_has_the_same_rules(home, drop):
    address, put = drop
    patient, hasty = Inbox(home, "us", 3600, address), Inbox(home, "us", 0, address)
    assert take(hasty) == {}
    assert hasty.remote.fault() is None
    for name in ("b.csv", "a 1.csv", "c.csv.part", ".hidden", "old/d.csv"):
        put(name, b"first")
    put("empty.csv", b"")
    assert take(patient) == {}
    assert patient.is_receiving()
    assert list(take(hasty).items()) == [("a 1.csv", b"first"), ("b.csv", b"first")]
    assert take(hasty) == {}

    time.sleep(0.02)  # The file system's clock is coarse.
    put("b.csv", b"other")  # The same name, size and time.
    assert take(hasty) == {"b.csv": b"other"}
    assert take(hasty) == {}
    assert not files_with_secret(home.path)


def test_a_name_that_is_too_long_holds_up_no_other_file(home, tmp_path):
    for name in ("a" * 250 + ".csv", "z.csv", "y" * 250 + ".csv"):
        put_keeping_time(tmp_path / "drop" / name, name.encode())
    assert "z.csv" in take(inbox := Inbox(home, "us", 0, str(tmp_path / "drop")))
    assert "too long" in inbox.remote.fault()


def test_other_permissions_do_not_make_a_file_new(home):
    put_keeping_time(path := home.inbox("us") / "a.csv", b"first")
    assert take(inbox := Inbox(home, "us", 0))
    time.sleep(0.02)
    path.chmod(0o600)
    assert take(inbox) == {}


def test_a_server_with_another_key_is_not_given_the_password(home, tmp_path):
    with sftp_server(tmp_path) as server:
        inbox = Inbox(home, "us", 0, f"sftp://desk:${{PASSWORD}}@127.0.0.1:{server.port}/drop")
        inbox.collect()
    with sftp_server(tmp_path, server.port) as other:
        inbox.collect()
    assert (server.passwords, other.passwords) == ([SECRET], [])
    assert "key is not the one in" in inbox.remote.fault()


@pytest.mark.parametrize(
    "address",
    [
        "sftp://desk:${PASSWORD}@127.0.0.1:1/drop",
        f"sftp://desk:{SECRET}@127.0.0.1:1/drop",
        f"sftp://desk:{SECRET}127.0.0.1:1/drop",
        f"sftp:/desk:{SECRET}@127.0.0.1:1/drop",
        f"sfpt://desk:{SECRET}@127.0.0.1:1/drop",
        "sftp://desk:${UNSET}@127.0.0.1:1/drop",
        "/no/${PASSWORD}",
    ],
)
def test_a_fault_is_shown_and_notified_once_without_the_secret(
    home, tmp_path, address, cli, monkeypatch, caplog
):
    notices = tmp_path / "notices.txt"
    home.config_file.write_text(
        f"[markets.us]\nscheduled = false\ninbox_url = '{address}'\n{notify_into(notices)}"
    )
    monkeypatch.setattr(Inbox, "_is_complete", lambda *_: True)
    put_keeping_time(home.inbox("uk") / "a.csv", b"first")
    assert [each["trigger_dag_id"] for each in look_for_new_files()] == ["curvelib_daily_uk"]
    assert not notices.exists()
    monkeypatch.setattr(remote_inbox, "_PATIENCE_SECONDS", 0)
    look_for_new_files()
    look_for_new_files()
    (notice,) = notices.read_text().splitlines()
    assert notice.startswith("us: its remote inbox cannot be read")
    status = cli("status", "--check")
    assert (status.returncode, "remote inbox cannot be read" in status.stdout) == (1, True)
    (tmp_path / "shown.txt").write_text(status.stdout + status.stderr + caplog.text)
    assert set(files_with_secret(tmp_path)) <= {home.config_file}


def test_the_address_is_not_inherited(home):
    home.config_file.write_text("[markets.us]\ninbox_url = '/drop'\n[markets.mine]\nextends = 'us'")
    markets = load_config(home).markets
    assert [markets[name].schedule.inbox_url for name in ("us", "us_real", "mine")] == ["/drop", None, None]
