"""`curvelib value` and `Warehouse.value`: reading holdings, and giving the macros' numbers."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from curvelib import FitError, InputError
from curvelib.sources.holdings import read_holdings
from tests.desk.gilts import AFTER, BEFORE

BOOK = pd.DataFrame({"bond_id": ["G2025", "UNQUOTED"], "face": [1.5e6, -250e3]})


@pytest.fixture
def value(cli, desk, tmp_path):
    def run(*arguments, text=None, date=AFTER):
        (tmp_path / "book.csv").write_text(text or BOOK.to_csv(index=False))
        return cli(
            "value", "--home", desk.home, "--market", "uk", "--date", date, tmp_path / "book.csv", *arguments
        )

    return run


@pytest.mark.parametrize(
    "text",
    [
        'Positions at close\n\nISIN,Desk,Nominal\nG2025,a,"1,500,000"\nUNQUOTED,b,"(250,000)"\nTotal,,"1,250,000"\n',
        "cusip;Face Value\n G2025 ;1.500.000,00\nUNQUOTED;-250.000,00\n",
        "Bond\tNotional\tSide\nG2025\t1.5m\tLong\nUNQUOTED\t£250k\tShort\n",
        '[{"id": "G2025", "par": 1500000}, {"id": "UNQUOTED", "par": -250000}]',
        "債券代號,面額\nG2025,1500000\nUNQUOTED,-250000\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_holdings_are_read_as_people_write_them(tmp_path, text, encoding):
    (tmp_path / "book").write_text(text, encoding=encoding)
    pd.testing.assert_frame_equal(read_holdings(tmp_path / "book").lots, BOOK)


def test_a_workbook_of_several_books_needs_its_sheet_named(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
        BOOK.to_excel(writer, sheet_name="mine", index=False)
        BOOK[:1].to_excel(writer, sheet_name="theirs", index=False)
    with pytest.raises(InputError, match="several tables"):
        read_holdings(tmp_path / "book.xlsx")
    pd.testing.assert_frame_equal(read_holdings(tmp_path / "book.xlsx", "mine").lots, BOOK)


def test_a_frames_numbers_are_kept_as_they_are():
    faces = [1.234, 2.5e-7, -1e17]
    held = read_holdings(pd.DataFrame({"face": faces}, pd.Index([7, 8, 9], name="bond_id")))
    assert (held.lots["bond_id"].tolist(), held.lots["face"].tolist(), held.notes) == (
        ["7", "8", "9"],
        faces,
        [],
    )


def test_the_command_python_and_sql_agree(desk, value):
    options = "--since", BEFORE, "--shift", "6M=-5,7Y=+40", "--move", BEFORE, AFTER, "--format", "csv"
    valued = desk.value(
        "uk", AFTER, BOOK, since=BEFORE, key_shifts={"own": {0.5: -5, 7: 40}}, move=(BEFORE, AFTER)
    )
    shifts = (
        "[{scenario: 'a', tenor_years: 0.5, shift_bp: -5}, {scenario: 'a', tenor_years: 7, shift_bp: 40}]"
    )
    for table, column, call in [
        ("risk", "dv01", f"value_holdings('uk', '{AFTER}', 'book'"),
        ("profit", "carry", f"holdings_profit('uk', '{BEFORE}', '{AFTER}', 'book'"),
        (
            "scenarios",
            "profit",
            f"holdings_scenarios('uk', '{AFTER}', 'book', key_shifts := {shifts}, "
            f"move_from := '{BEFORE}', move_to := '{AFTER}'",
        ),
    ]:
        book = "WITH book (bond_id, face) AS (VALUES ('G2025', 1.5e6), ('UNQUOTED', -250e3))"
        expected = desk.sql(f"{book} FROM {call}, with_total := true)")[column]
        printed = pd.read_csv(io.StringIO(value(*options, "--table", table).stdout))
        for frame in (printed, getattr(valued, table)):
            np.testing.assert_allclose(frame[column], expected, equal_nan=False)
    np.testing.assert_allclose(valued.risk.filter(regex=r"^dv01_.*y$").sum(axis=1), valued.risk["dv01"])


def test_no_row_leaves_the_total_in_silence(value):
    text = "bond_id,face\nG2030,1000000\nTYPO,5\nG2025,lots\n,7\nG2034,1,000\nG2038,2000\n"
    done = value(text=text)
    assert done.returncode == 0
    assert "leaves out G2025, G2034, TYPO, (no bond_id)" in done.stdout
    for words in ["TYPO: unknown bond", "row 4 gives no", "G2025,lots", "row 5 gives no", "row 6 gives no"]:
        assert words in done.stderr
    rows = json.loads(value("--format", "json", text=text).stdout)
    assert [row["bond_id"] for row in rows if row["market_value"]] == ["G2030", "G2038", "TOTAL"]
    assert rows[-1]["curve_date"] == AFTER


def test_python_warns_of_a_bond_left_out_and_refuses_a_day_with_no_curve(desk):
    with pytest.warns(UserWarning, match="leaves out G2021: redeemed"):
        desk.value("uk", AFTER, BOOK.assign(bond_id=["G2021", "G2025"]))
    with pytest.raises(FitError, match="no best curve for uk on 2021-02-21"):
        desk.value("uk", AFTER, BOOK, since="2021-02-21")


def test_mistakes_are_named_and_cost_nothing(value, tmp_path):
    for code, words, arguments, text in [
        (1, "needs a column headed", [], "a,b\n1,2\n"),
        (1, "none of the holdings", [], "bond_id,face\nTYPO,1\n"),
        (2, "not a key-rate shift", ["--shift", "10=5"], None),
        (2, "--since", ["--table", "profit"], None),
        (2, "cannot run from", ["--since", "2022-01-03"], None),
        (2, "it is the file of holdings", ["--out", tmp_path / "book.csv"], None),
    ]:
        done = value(*arguments, text=text)
        assert (done.returncode, words in done.stderr) == (code, True), done.stderr
    assert (tmp_path / "book.csv").read_text() == BOOK.to_csv(index=False)


def test_the_workbook_has_every_table(value, tmp_path):
    assert value("--since", BEFORE, "--out", tmp_path / "out.xlsx").returncode == 0
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None, engine="calamine")
    assert list(sheets) == ["risk", "scenarios", "profit", "about"]
    assert sheets["risk"]["display_name"].tolist()[:2] == ["=1+1", "5% Mar 2033"]
    assert "fall by 1 bp" in sheets["about"].set_index("item").at["risk.dv01", "meaning"]
