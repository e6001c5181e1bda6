import pytest

from curvelib.errors import InputError
from tests.sources.samples import read, xlsx_bytes

WHOLE_RELEASE = """"Series Description","Bills, 3-month","Treasuries, 3-month","Treasuries, 10-year","TIPS","Swaps"
"Unit:","Percent:_Per_Year","Percent:_Per_Year","Percent:_Per_Year","Percent:_Per_Year","Percent:_Per_Year"
"Multiplier:","1","1","1","1","1"
"Currency:","NA","NA","NA","NA","NA"
"Unique Identifier: ","H15/H15/RIFSGFSM03_N.B","H15/H15/RIFLGFCM03_N.B","H15/H15/RIFLGFCY10_N.B","",""
"Time Period","RIFSGFSM03_N.B","RIFLGFCM03_N.B","RIFLGFCY10_N.B","RIFLGFCY10_XII_N.B","RIFLDIY10_N.B"
2015-03-02,0.01,0.02,2.11,0.31,2.23
2015-03-03,ND,ND,ND,ND,
"""
FRED_TEXT = """Title:               7-Year Swap Rate, made up
Series ID:           DSWP7
Notes:               A note, with commas, that runs
                     over two lines, or three.

DATE       VALUE
2015-03-02  2.01
2015-03-03     .
"""


def rates(contents):
    assert contents.rows.problem.isna().all()
    return dict(zip(contents.rows.tenor, contents.rows.yield_pct, strict=True))


@pytest.mark.parametrize(
    ("series", "expected"),
    [(None, {"3M": 0.02, "10Y": 2.11}), ("swap", {"10Y": 2.23}), ("inflation_linked", {"10Y": 0.31})],
)
def test_one_curve_is_taken_from_the_whole_release(tmp_path, series, expected):
    assert rates(read(tmp_path, WHOLE_RELEASE, "us", series=series)) == expected


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_text_file_names_its_series_in_the_title(tmp_path, newline):
    contents = read(tmp_path, FRED_TEXT.replace("\n", newline), "us")
    assert rates(contents) == {"7Y": 2.01}
    assert contents.skipped["no rate for the tenor"] == 1
    assert "its swap rates were read; `series` changes that" in contents.notes


@pytest.mark.parametrize("series", [None, "inflation_linked"])
def test_a_market_of_linkers_says_where_real_par_rates_go(tmp_path, series):
    with pytest.raises(InputError, match=r'par rates.*series = "inflation_linked"'):
        read(
            tmp_path,
            "DATE,DFII10\n2015-03-02,0.31\n",
            "us",
            series=series,
            keep_rows={"bond_type": "inflation_linked"},
        )


def test_tiny_rates_are_still_percent(tmp_path):
    assert rates(read(tmp_path, "DATE,DGS1MO\n2015-03-02,0.02\n", "us")) == {"1M": 0.02}


def test_a_workbook_lists_its_codes_in_the_titles_too(tmp_path):
    rows = [["DGS2", "2-Year, Percent"], [], ["observation_date", "DGS2"], ["2015-03-02", 0.66]]
    assert rates(read(tmp_path, xlsx_bytes(graph=rows), "us")) == {"2Y": 0.66}


@pytest.mark.parametrize(
    ("code", "series", "cause"),
    [("GS10", None, "averages"), ("DFII10", None, "inflation_linked"), ("DGS10", "swap", "no swap rates")],
)
def test_another_curve_is_refused(tmp_path, code, series, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, f"DATE,{code}\n2015-03-02,2.11\n", "us", series=series)
