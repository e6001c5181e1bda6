"""A stage's version, on a store that is built once."""

import json
import shutil

import pytest

import curvelib
from curvelib.pipeline.files import reading
from curvelib.pipeline.stages import STAGES
from curvelib.pipeline.stages.ingest import Ingest
from curvelib.pipeline.state import Stage, State, by_date
from tests.made_up import DATES, us_quotes, write

pytestmark = pytest.mark.slow

MODELS = ["nelson_siegel", "max_smoothness"]  # The second is fitted only on request.
CONFIG = """[markets.us]
models = ["nelson_siegel"]
columns = { clean_price = "Kurs" }
exclude = [{ bond_id = "B2031", reason = "buy-back" }]
"""
NAMES = [stage.name for stage in STAGES]
WITHOUT_RESULTS = {"imported", "linkers"}  # in a nominal market of quotes


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Three days, the last of which was held and released."""
    folder = tmp_path_factory.mktemp("stages")
    warehouse = curvelib.Warehouse(folder / "home")
    (warehouse.home / "curvelib.toml").write_text(CONFIG)
    quotes = us_quotes(noise=0.01).rename(columns={"clean_price": "Kurs"})
    quotes["Kurs"] += 3 * (quotes["date"] == DATES[2])
    warehouse.run("us", write(quotes, folder / "quotes.csv"), models=MODELS, jobs=1)
    warehouse.release("us", DATES[2], "checked")
    return warehouse.home


@pytest.fixture
def warehouse(built, tmp_path):
    return curvelib.Warehouse(shutil.copytree(built, tmp_path / "home"))


def stages_made_by_a_run(warehouse, monkeypatch):
    made, record = set(), State.record
    with monkeypatch.context() as patch:
        patch.setattr(
            State, "record", lambda state, done: (done and made.add(state.stage), record(state, done))
        )
        assert warehouse.run("us", jobs=1).succeeded
    return made


def is_stale(cli):
    return "stale" in [
        each["kind"] for each in json.loads(cli("status", "--format", "json").stdout)["problems"]
    ]


@pytest.mark.parametrize(
    "raised", [stage for stage in STAGES if stage.name not in WITHOUT_RESULTS], ids=lambda s: s.name
)
def test_a_raised_version_redoes_that_stage_and_those_after_it(warehouse, cli, monkeypatch, raised):
    before = warehouse.sql("FROM curve_points ORDER BY ALL")
    monkeypatch.setattr(raised, "version", raised.version + 1)
    assert is_stale(cli)
    assert (
        stages_made_by_a_run(warehouse, monkeypatch)
        == set(NAMES[NAMES.index(raised.name) :]) - WITHOUT_RESULTS
    )
    assert not is_stale(cli)
    assert warehouse.sql("FROM curve_points ORDER BY ALL").equals(before)
    assert warehouse.sql("FROM curve_revisions").empty


def test_a_new_stage_is_made_once_and_redoes_nothing_else(warehouse, monkeypatch):
    counted = []

    class Count(Stage):
        name = "count"

        def reads(self):
            return by_date(self.query("check/quote_hashes").fetchall())

        def make(self, due):
            counted.extend(map(str, due.changed_dates))

    STAGES.insert(NAMES.index("judge"), Count)
    try:
        assert stages_made_by_a_run(warehouse, monkeypatch) == {"count"}
        assert stages_made_by_a_run(warehouse, monkeypatch) == set()
    finally:
        STAGES.remove(Count)
    assert counted == list(DATES)


def with_new_reader(monkeypatch, change):
    read_file = reading.read_file

    def read(*arguments):
        contents = read_file(*arguments)
        change(contents.rows)
        return contents

    monkeypatch.setattr(reading, "read_file", read)
    monkeypatch.setattr(Ingest, "version", Ingest.version + 1)


def test_a_mended_reader_reaches_history_under_the_files_own_settings_and_a_release_stays(
    warehouse, monkeypatch
):
    def add_a_cent(rows):
        rows["clean_price"] += 0.01

    prices = "SELECT clean_price FROM bond_quotes ORDER BY quote_date, bond_id"
    before = warehouse.sql(prices)["clean_price"]
    (warehouse.home / "curvelib.toml").write_text(CONFIG.replace("Kurs", "Another vendor's"))
    with_new_reader(monkeypatch, add_a_cent)
    warehouse.run("us", jobs=1)
    assert warehouse.sql(prices)["clean_price"].tolist() == pytest.approx((before + 0.01).tolist())
    assert warehouse.sql("FROM curve_verdicts ORDER BY curve_date")["verdict"].tolist() == [
        "pass",
        "pass",
        "released",
    ]
    assert set(warehouse.sql("FROM curve_revisions")["reason"]) == {"refitted by a new version of curvelib"}


@pytest.mark.parametrize(
    "cause", ["it would lose 1 of its dates", "it would lose the bond B2022", "missing or damaged"]
)
def test_a_file_that_cannot_be_read_anew_keeps_its_rows(warehouse, monkeypatch, caplog, cli, cause):
    def spoil_a_day(rows):
        if "bond" in cause:
            rows["bond_id"] = rows["bond_id"].str.replace("B", "ß")
        else:
            rows.loc[rows["quote_date"] == DATES[0], "clean_price"] = -1

    before = warehouse.sql("FROM bond_quotes ORDER BY ALL")
    with_new_reader(monkeypatch, spoil_a_day)
    if "missing" in cause:
        next(warehouse.home.glob("archive/*/quotes.csv")).unlink()
    warehouse.run("us", jobs=1)
    assert cause in caplog.text
    assert warehouse.sql("FROM bond_quotes ORDER BY ALL").equals(before)
    assert not is_stale(cli)
