import json
import time
from dataclasses import replace

import pytest

from curvelib.config.schedule import ScheduleSettings
from curvelib.errors import InputError
from curvelib.orchestration.download import Limits, NotAvailableError, download
from curvelib.orchestration.notify import notify

QUICK = Limits(attempts=3, first_pause_seconds=0.01)


def cut_short(handler):
    handler.send_response(200)
    handler.send_header("Content-Length", "100")
    handler.end_headers()
    handler.wfile.write(b"half")


def drip(handler):
    handler.send_response(200)
    handler.end_headers()
    for _ in range(3):
        handler.wfile.write(b"x")
        time.sleep(0.05)


def test_passing_faults_are_retried(server, tmp_path):
    server.replies = [(503, b""), cut_short, (200, b"a,b")]
    download(server.url, tmp_path / "file", QUICK)
    assert (tmp_path / "file").read_bytes() == b"a,b"


@pytest.mark.parametrize(
    ("reply", "limits", "cause", "request_count"),
    [
        ((503, b""), QUICK, "3 attempts failed.*503", 3),
        ((404, b""), QUICK, "404", 1),
        ((200, b"\n <!DOCTYPE HTML><p>No such day"), QUICK, "HTML page", 1),
        ((200, b""), QUICK, "empty", 1),
        (lambda _: time.sleep(0.3), replace(QUICK, attempts=1, silence_seconds=0.05), "timed out", None),
        (drip, replace(QUICK, attempts=1, attempt_seconds=0.01), "took over", 1),
    ],
)
def test_a_failed_download_leaves_nothing(server, tmp_path, reply, limits, cause, request_count):
    server.replies = [reply]
    with pytest.raises(NotAvailableError, match=cause):
        download(server.url, tmp_path / "file", limits)
    assert request_count in (None, len(server.requests))
    assert not list(tmp_path.iterdir())


def test_a_file_over_the_limit_is_bad_data(server, tmp_path):
    server.replies = [(200, b"x" * 101)]
    with pytest.raises(InputError, match="limit of 100 bytes"):
        download(server.url, tmp_path / "file", replace(QUICK, max_bytes=100))
    assert len(server.requests) == 1
    assert not list(tmp_path.iterdir())


def test_a_broken_notification_does_not_stop_the_other(server, caplog):
    notify(ScheduleSettings(notify_command=("false", "secret"), notify_url=server.url), "us: no file")
    assert json.loads(server.bodies[0]) == {"text": "us: no file"}
    assert "notify_command failed" in caplog.text
    assert "secret" not in caplog.text
