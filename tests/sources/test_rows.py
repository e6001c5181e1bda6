"""A damaged row is reported where it stands, and its neighbours are unharmed."""

from datetime import date

import pandas as pd
import pytest

from curvelib.errors import ConfigError, InputError
from curvelib.sources import ReadSettings
from tests.sources.layouts import TPEX_OTC
from tests.sources.samples import HEADER, LINES, csv_text, read

DAMAGED = {
    "2021-03-04,B,2030-01-15,2,9²,5": "is not a number",
    "2021-03-04,B,2030-01-15,2,abc,5": "clean_price: 'abc' is not a number",
    "2021-03-04,B,2030-01-15,2,inf,5": "'inf' is not a number",
    '2021-03-04,B,2030-01-15,2,"99,5",5': "'99,5' is not a number",
    "2021-03-04,B,2030-01-15,2,99-16,5": "'99-16' is not a number",
    "2021-03-04,B,2030-02-30,2,99,5": "maturity_date: '2030-02-30' is not a date",
    "2021-03-04,B,03/04/2030,2,99,5": "is not a date",
    "2021-03-04,B,45000,2,99,5": "is not a date",
    "2021-03-04,9.12828E+28,2030-01-15,2,99,5": "is not an identifier",
    '2021-03-04,"B,2030-01-15,2,99,5': "is not an identifier",
    "2021-03-04,B,2030-01-15,2,99,5,5": "7 cells where 6",
    "2021-03-04,B,2030-01-15,2,99,5,": "7 cells where 6",
    "2021-03-04,B,2030-01-15,2,9": "5 cells where 6",
    "2021-03-04": "1 cells where 6",
}


@pytest.mark.parametrize("position", [1, 3], ids=["within", "last"])
@pytest.mark.parametrize("line", DAMAGED)
def test_a_damaged_row_is_a_problem_of_its_own(tmp_path, line, position):
    contents = read(tmp_path, "\n".join([HEADER, *LINES[:position], line, *LINES[position:]]))
    bad = contents.rows.iloc[position]
    assert DAMAGED[line] in bad.problem
    assert (bad.row_number, bad.raw, bad.quote_date) == (position + 2, line, pd.Timestamp("2021-03-04"))
    assert contents.rows[contents.rows.problem.isna()].clean_price.tolist() == [101.125, 99.828125, 100]
    assert contents.skipped == {}


def test_titles_footers_and_repeated_headers_are_counted(tmp_path):
    text = "Prices, made up\n\n" + csv_text(
        "", HEADER, LINES[0], ",,,,,", "Total,,,,,1253020", "End of report"
    )
    contents = read(tmp_path, text)
    assert contents.rows.row_number.tolist() == [4, 5, 6, 9]
    assert contents.skipped == {"title row": 1, "repeated header": 1, "footer": 2}


@pytest.mark.parametrize("last", ["4% Treasury Gi", "Note", "Note,C,2021-03-04,", "20", "bad row,x,y,z"])
def test_a_damaged_last_row_is_no_footer(tmp_path, last):
    text = f"name,bond_id,date,price\n4% Treasury Gilt,A,2021-03-04,99\nNote,B,2021-03-04,98\n{last}"
    assert read(tmp_path, text).rows.raw.iloc[-1] == last


def test_row_numbers_count_the_lines_inside_quotes(tmp_path):
    text = 'date,bond_id,name,"clean\nprice"\n2021-03-04,A,"two\nlines, ""quoted""",99\n2021-03-04,B,,98'
    rows = read(tmp_path, text).rows
    assert rows.row_number.tolist() == [3, 5]
    assert rows.name[0] == 'two\nlines, "quoted"'


def test_terms_and_quotes_may_share_a_file(tmp_path):
    text = (
        "date,bond_id,maturity,coupon,price,bond type,freq\n,A,2030-01-15,2,,Note,Annual\n2021-03-04,A,,,99,,"
    )
    rows = read(tmp_path, text).rows
    assert rows.kind.tolist() == ["terms", "quote"]
    assert (rows.bond_type[0], rows.coupon_frequency[0]) == ("fixed", 1)


def test_the_assumed_date_is_only_for_quotes_without_one(tmp_path):
    day = date(2020, 1, 2)
    undated = read(tmp_path, "bond_id,price\nA,99", assumed_date=day)
    assert undated.used_assumed_date
    assert undated.rows.quote_date[0] == pd.Timestamp(day)
    assert not read(tmp_path, csv_text(), assumed_date=day).used_assumed_date
    terms = read(tmp_path, "bond_id,maturity,coupon\nA,2030-01-15,2", assumed_date=day)
    assert (terms.rows.kind[0], terms.rows.quote_date.count(), terms.used_assumed_date) == ("terms", 0, False)


def test_a_column_mapping_overrides_the_synonyms(tmp_path):
    columns = {"date": "Dzień", "bond_id": "Papier", "dirty_price": "Kurs"}
    text = "Dzień;Papier;Kurs;Uwagi\n2021-03-04;PS1;1.012,5;x"
    contents = read(tmp_path, text, columns=columns, price_face=1000)
    assert (contents.rows.dirty_price[0], contents.rows.clean_price.count()) == (101.25, 0)
    assert contents.notes == ["these columns were not used: Uwagi"]


def test_an_unknown_mapped_column_suggests_the_nearest():
    with pytest.raises(ConfigError, match="did you mean 'clean_price'"):
        ReadSettings.from_table({"columns": {"clean_prize": "Kurs"}}, "markets.pl")


def test_ragged_rows_do_not_make_decimal_commas_the_separator(tmp_path):
    text = "date;id;price\n" + "2021-03-04;A;99,5\n" * 5 + "2021-03-04;A;;99,5\n" * 2
    assert read(tmp_path, text).rows.problem.notna().tolist() == [False] * 5 + [True] * 2


@pytest.mark.parametrize("second", ["date,bond_id,volume,price", "Date,Bond_ID,Yield,Volume"])
def test_a_second_table_with_other_columns_is_refused(tmp_path, second):
    with pytest.raises(InputError, match="row 4 starts a second table"):
        read(tmp_path, f"date,bond_id,price,volume\n2021-03-04,A,99,5\n\n{second}\n2021-03-05,A,50,99")


def test_pasted_sheets_do_not_all_take_the_first_ones_date(tmp_path):
    with pytest.raises(InputError, match="several days"):
        read(tmp_path, TPEX_OTC + TPEX_OTC.replace("110/03/15", "110/03/16"))


def test_a_zero_needs_no_coupon(tmp_path):
    rows = read(tmp_path, "id,maturity,coupon,bond_type\nA,2030-01-15,,zero\nB,2030-01-15,,fixed").rows
    assert rows.coupon_pct.fillna(-1).tolist() == [0, -1]


def test_a_synonym_that_stands_in_for_a_mapped_price_is_pointed_out(tmp_path):
    contents = read(tmp_path, "date,id,Kurs\n2021-03-04,A,99", columns={"clean_price": "Brief"})
    assert contents.notes == ["Kurs was read as a clean price; `columns` changes that"]
