"""A file, a bad correction, and the first file again."""

import shutil

import pytest

import curvelib
from tests.made_up import DATES, us_quotes, write

pytestmark = pytest.mark.slow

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


def test_a_new_copy_changes_nothing_and_names_the_command_that_would(warehouse, corrected, tmp_path, cli):
    good, bad = warehouse.ingest(
        "us", [shutil.copy(corrected / "good.csv", tmp_path), corrected / "bad.csv"]
    ).files
    assert (good.status, bad.status, bad.notes) == ("unchanged", "unchanged", ())
    assert f"3 of its rows were replaced by bad.csv, and stay so: B2022 on {DATES[0]}" in good.notes[0]
    assert first_price(warehouse) == BAD["clean_price"][0]
    assert cli(*good.notes[0].split("curvelib ")[-1].split()).returncode == 0
    assert first_price(warehouse) == GOOD["clean_price"][0]


def test_a_retracted_file_stays_out_until_it_is_released(warehouse, corrected):
    warehouse.retract("us", corrected / "bad.csv")
    (file,) = warehouse.ingest("us", corrected / "bad.csv").files
    assert (file.status, "release --market us --file bad.csv" in file.notes[0]) == ("retracted", True)
    assert first_price(warehouse) == GOOD["clean_price"][0]
    warehouse.release("us", file="bad.csv", reason="it was right after all")
    assert first_price(warehouse) == BAD["clean_price"][0]


@pytest.mark.parametrize(
    "settle",
    [
        ("retract", "good.csv"),
        ("retract", "bad.csv"),
        ("release", "--date", DATES[0], "--reason", "the second is right"),
    ],
)
def test_files_that_came_together_and_disagree_need_attention_until_settled(warehouse, cli, settle):
    status = cli("status", "--check")
    assert (status.returncode, "bad.csv and good.csv came together" in status.stdout) == (1, True)
    assert cli(*settle, "--market", "us").returncode == 0
    assert cli("status", "--check").returncode == 0


def test_a_copy_of_the_whole_folder_undoes_no_correction(warehouse, corrected, tmp_path):
    copies = [shutil.copy(corrected / name, tmp_path) for name in ("bad.csv", "good.csv")]
    assert [file.status for file in warehouse.ingest("us", copies).files] == ["unchanged"] * 2
    assert first_price(warehouse) == BAD["clean_price"][0]


def test_only_a_changed_value_counts_as_replaced(warehouse, tmp_path):
    texts = {
        "terms.csv": "bond_id,maturity_date,coupon_pct,issue_date\nX,2030-05-15,3,2020-05-15\nY,2031-05-15,2,\n",
        "typo.csv": "bond_id,maturity_date,coupon_pct\nX,2030-05-15,3\nY,2031-05-15,20\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    warehouse.ingest("us", [tmp_path / name for name in texts])
    (file,) = warehouse.ingest("us", tmp_path / "terms.csv").files
    assert file.notes[-1].startswith("1 of its rows were replaced by typo.csv, and stay so: Y.")
