import gzip
import io
import time
import zipfile
from dataclasses import replace

import pytest

from curvelib.errors import ConfigError, InputError
from curvelib.fetching.download import Limits, NotAvailableError, download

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


def reply(body=b"", status=200, **headers):
    """With no length, unless one is given: the body ends when the connection closes."""

    def send(handler):
        handler.send_response_only(status)
        for name, value in headers.items():
            handler.send_header(name.replace("_", "-"), value)
        handler.end_headers()
        handler.wfile.write(body)

    return send


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("quotes.csv", data)
    return file.getvalue()


LINES = [b"B%d,%d\n" % (number, number**3) for number in range(500)]
WHOLE, CUT = b"".join(LINES), b"".join(LINES[:300])


@pytest.mark.parametrize("kept_bytes", [20, 1000, -1])
@pytest.mark.parametrize("has_length", [False, True])
@pytest.mark.parametrize(
    ("body", "headers"),
    [(gzip.compress(WHOLE), {"Content_Encoding": "gzip"}), (gzip.compress(WHOLE), {}), (zipped(WHOLE), {})],
    ids=["gzip coding", "gz file", "zip file"],
)
def test_a_cut_archive_is_asked_for_again(server, tmp_path, body, headers, has_length, kept_bytes):
    length = {"Content_Length": len(body[:kept_bytes])} if has_length else {}
    server.replies = [reply(body[:kept_bytes], **headers, **length), reply(body, **headers)]
    download(server.url, tmp_path / "file", QUICK)
    assert (tmp_path / "file").read_bytes() == (WHOLE if headers else body)
    assert len(server.requests) == 2


@pytest.mark.parametrize("bodies", [[WHOLE, WHOLE], [CUT, WHOLE, WHOLE], [WHOLE, CUT, CUT, CUT, WHOLE]])
def test_a_body_with_no_length_is_taken_once_the_longest_comes_twice(server, tmp_path, bodies):
    server.replies = [reply(body) for body in bodies]
    download(server.url, tmp_path / "file", QUICK)
    assert (tmp_path / "file").read_bytes() == WHOLE
    assert len(server.requests) == len(bodies)


def test_bodies_that_never_agree_are_not_taken(server, tmp_path):
    server.replies = [reply(b"".join(LINES[:count])) for count in range(1, 7)]
    with pytest.raises(NotAvailableError, match="differ in size"):
        download(server.url, tmp_path / "file", QUICK)
    assert not list(tmp_path.iterdir())


def test_the_limit_holds_for_what_a_gzip_stream_unpacks_to(server, tmp_path):
    server.replies = [reply(gzip.compress(b"x" * 101), Content_Encoding="gzip")]
    with pytest.raises(InputError, match="limit of 100 bytes"):
        download(server.url, tmp_path / "file", replace(QUICK, max_bytes=100))


@pytest.mark.parametrize(
    ("retry_after", "pause_seconds"),
    [
        ("7", 7),
        ("Mon, 01 Mar 2021 12:00:40 GMT", 40),
        ("Mon Mar  1 12:00:40 2021", 40),
        ("Mon, 01 Mar 2021 11:00:00 GMT", QUICK.first_pause_seconds),
        ("soon", QUICK.first_pause_seconds),
    ],
)
def test_the_pause_is_as_long_as_the_server_asks(server, tmp_path, monkeypatch, retry_after, pause_seconds):
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    busy = reply(status=429, Retry_After=retry_after, Date="Mon, 01 Mar 2021 12:00:00 GMT")
    server.replies = [busy, (200, WHOLE)]
    download(server.url, tmp_path / "file", QUICK)
    assert pauses == [pause_seconds]


def test_a_long_pause_is_left_to_the_caller(server, tmp_path):
    server.replies = [reply(status=503, Retry_After="3600")]
    with pytest.raises(NotAvailableError, match="pause of 3,600 seconds") as raised:
        download(server.url, tmp_path / "file", QUICK)
    assert (raised.value.retry_after_seconds, len(server.requests)) == (3600, 1)


def test_headers_are_sent(server, tmp_path):
    server.replies = [lambda handler: reply(handler.headers["X-Key"].encode())(handler)]
    download(server.url, tmp_path / "file", QUICK, headers={"X-Key": "made up"})
    assert (tmp_path / "file").read_text() == "made up"


def test_a_bad_address_is_not_quoted(tmp_path):
    with pytest.raises(ConfigError, match="not valid") as raised:
        download("http://127.0.0.1:secret/", tmp_path / "file", QUICK)
    assert "secret" not in str(raised.value)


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
