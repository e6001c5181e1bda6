"""The contract of the entry-point group curvelib.readers, on made-up files."""

import re
import sys

import pytest

from curvelib.errors import InputError
from curvelib.sources.installed_readers import _entry_points
from tests.conftest import CHECKOUT
from tests.sources.samples import csv_text, read

MANUAL = (CHECKOUT / "docs" / "input.md").read_text(encoding="utf-8")
MANUALS_READER = MANUAL.split("```python")[1].split("```")[0]
BROKERS_FILE = "MY BROKER\n2021-03-04         007  101.125\n2021-03-04          A2  99.5000\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a package on the path, with a reader for each keyword, whose value is its module's source."""

    def install(**sources):
        metadata = tmp_path / "site" / "readers-1.dist-info"
        metadata.mkdir(parents=True)
        (metadata / "METADATA").write_text("Name: readers\nVersion: 1\n")
        lines = [f"{name} = installed_{name}:read\n" for name in sources]
        (metadata / "entry_points.txt").write_text("[curvelib.readers]\n" + "".join(lines))
        for name, source in sources.items():
            (metadata.parent / f"installed_{name}.py").write_text(source)
            sys.modules.pop(f"installed_{name}", None)
        monkeypatch.syspath_prepend(metadata.parent)
        _entry_points.cache_clear()

    yield install
    _entry_points.cache_clear()


def test_the_manuals_reader_takes_its_own_file_and_no_other(install, tmp_path):
    install(broker=MANUALS_READER)
    contents = read(tmp_path, BROKERS_FILE, price_face=1000, columns={"bond_id": "date"})
    assert contents.reader == "broker"
    assert contents.rows[["bond_id", "clean_price"]].to_numpy().tolist() == [["007", 101.125], ["A2", 99.5]]
    assert read(tmp_path, BROKERS_FILE, skip_rows={"bond_id": "007"}).rows.bond_id.tolist() == ["A2"]
    assert read(tmp_path, csv_text()).reader == "plain"


def test_a_reader_can_take_a_binary_format_and_its_small_rates_are_percent(install, tmp_path):
    install(
        packed="""import struct, pandas
def read(path):
    rates = struct.unpack("<8x2d", path.read_bytes())
    return pandas.DataFrame({"date": "2021-03-04", "tenor": ["1Y", "2Y"], "par_rate_pct": rates})"""
    )
    data = b"\x01" * 8 + bytes.fromhex("000000000000b03f000000000000c03f")
    assert read(tmp_path, data).rows.yield_pct.tolist() == [0.0625, 0.125]


@pytest.mark.parametrize(
    ("source", "error"),
    [
        ("import no_such_module", "ModuleNotFoundError"),
        ("", "AttributeError"),
        ("def read(path): 1 / 0", "ZeroDivisionError"),
        ("def read(path): raise SystemExit(3)", "SystemExit"),
        ("def read(path): return []", "not a DataFrame or None"),
    ],
)
def test_a_broken_reader_is_named_and_stops_no_file(install, tmp_path, source, error):
    install(bad=source, broker=MANUALS_READER)
    named = f"the reader 'bad' .*{error}"
    for text, reader in [(csv_text(), "plain"), (BROKERS_FILE, "broker")]:
        contents = read(tmp_path, text)
        assert contents.reader == reader
        assert re.search(named, contents.notes[-1])
    with pytest.raises(InputError, match=f"layout is not known.*{named}"):
        read(tmp_path, "a,b\n1,2\n")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("raise curvelib.InputError('it is cut short')", "the reader 'strict' refused it: it is cut short"),
        ("return pandas.DataFrame({'a': [1]})", "the reader 'strict' cannot be used: it has no bond_id"),
    ],
)
def test_a_file_that_a_reader_owns_is_never_passed_on(install, tmp_path, body, message):
    install(strict=f"import curvelib, pandas\ndef read(path): {body}")
    with pytest.raises(InputError, match=message):
        read(tmp_path, csv_text())
