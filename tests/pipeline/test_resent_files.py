"""A file, a bad correction, and the first file again."""

import shutil

import pytest

import curvelib
from tests.made_up import DATES, us_quotes, write

GOOD, BAD = us_quotes(DATES[:1]), us_quotes(DATES[:1], 4.2)


@pytest.fixture(scope="module")
def corrected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corrected")
    files = [write(GOOD, folder / "good.csv"), write(BAD[:3], folder / "bad.csv")]
    curvelib.Warehouse(folder / "home").ingest("us", files)
    return folder


@pytest.fixture
def warehouse(corrected, tmp_path):
    return curvelib.Warehouse(shutil.copytree(corrected / "home", tmp_path / "home"))


def first_price(warehouse):
    return warehouse.sql("SELECT clean_price FROM bond_quotes ORDER BY bond_id").iloc[0, 0]


@pytest.mark.slow
def test_a_new_copy_wins_and_a_rebuild_agrees(warehouse, corrected, tmp_path, cli):
    (file,) = warehouse.ingest("us", shutil.copy(corrected / "good.csv", tmp_path)).files
    assert f"put back 3 rows that bad.csv had replaced: B2022 on {DATES[0]}" in file.notes[-1]
    assert first_price(warehouse) == GOOD["clean_price"][0]

    (warehouse.home / "curvelib.toml").write_text('[markets.us]\nmodels = ["mcculloch"]\n')
    assert cli("rebuild", "--from-archive", "--jobs", 1).returncode == 0
    assert first_price(warehouse) == GOOD["clean_price"][0]


def test_an_old_copy_changes_nothing_and_says_how_to_restore_it(warehouse, corrected):
    good, bad = warehouse.ingest("us", [corrected / "good.csv", corrected / "bad.csv"]).files
    assert (good.status, bad.status, bad.notes) == ("unchanged", "unchanged", ())
    assert "3 of its rows were replaced by bad.csv" in good.notes[0]
    assert "retract" in good.notes[0]
    assert first_price(warehouse) == BAD["clean_price"][0]


def test_a_copy_of_the_whole_folder_undoes_no_correction(warehouse, corrected, tmp_path):
    copies = [shutil.copy(corrected / name, tmp_path) for name in ("bad.csv", "good.csv")]
    assert [file.status for file in warehouse.ingest("us", copies).files] == ["unchanged"] * 2
    assert first_price(warehouse) == BAD["clean_price"][0]


@pytest.mark.slow
def test_only_a_changed_value_counts_as_replaced(warehouse, tmp_path):
    texts = {
        "terms.csv": "bond_id,maturity_date,coupon_pct,issue_date\nX,2030-05-15,3,2020-05-15\nY,2031-05-15,2,\n",
        "typo.csv": "bond_id,maturity_date,coupon_pct\nX,2030-05-15,3\nY,2031-05-15,20\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    warehouse.ingest("us", [tmp_path / name for name in texts])
    (tmp_path / "terms.csv").touch()
    (file,) = warehouse.ingest("us", tmp_path / "terms.csv").files
    assert file.notes[-1].endswith("put back 1 rows that typo.csv had replaced: Y")
