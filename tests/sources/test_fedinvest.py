import gzip
from datetime import date

import pandas as pd
import pytest

from curvelib.errors import InputError
from tests.sources.samples import read

WITH_HEADER = """CUSIP,SECURITY.TYPE,RATE,MATURITY.DATE,CALL.DATE,BUY,SELL,END.OF.DAY,Date
000000AA1,MARKET BASED BILL,0.000%,2021-06-03,,0.000000,99.900000,99.910000,2021-03-04
000000AB2,MARKET BASED NOTE,0.125%,2023-02-01,,99.750000,99.500000,99.625000,2021-03-04
000000AC3,MARKET BASED BOND,7.500%,2030-05-01,2025-05-01,120.000000,119.000000,0.000000,2021-03-04
000000AD4,TIPS,0.125%,2030-01-15,,105.000000,104.000000,104.500000,2021-03-04
000000AE5,MARKET BASED FRN,0.050%,2023-01-31,,100.000000,100.000000,100.000000,2021-03-04
"""
DOWNLOAD = """000000AA1,MARKET BASED BILL,0.0,06/03/2021,,0.000000,99.900000,99.910000
000000AB2,MARKET BASED NOTE,0.00125,02/01/2023,,99.750000,99.500000,99.625000
000000AC3,MARKET BASED BOND,0.075,05/01/2030,05/01/2025,120.000000,119.000000,0.000000
000000AD4,TIPS,0.00125,01/15/2030,,105.000000,104.000000,104.500000
000000AE5,MARKET BASED FRN,0.0005,01/31/2023,,100.000000,100.000000,100.000000
"""


@pytest.mark.parametrize(("text", "first_row"), [(WITH_HEADER, 2), (DOWNLOAD, 1)], ids=["header", "download"])
def test_both_layouts(tmp_path, text, first_row):
    contents = read(tmp_path, text, "us", date(2021, 3, 4))
    rows = contents.rows
    assert contents.reader == "fedinvest"
    assert contents.used_assumed_date == (text is DOWNLOAD)
    assert contents.skipped == {"inflation-linked (TIPS)": 1, "floating-rate note": 1}
    assert rows.row_number[0] == first_row
    assert (rows.quote_date == "2021-03-04").all()
    assert rows.bond_type.tolist() == ["bill", "fixed", "fixed"]
    assert rows.coupon_pct.tolist() == [0, 0.125, 7.5]
    assert (rows.maturity_date[1], rows.call_date[2]) == (
        pd.Timestamp("2023-02-01"),
        pd.Timestamp("2025-05-01"),
    )
    assert rows.loc[1, ["clean_price", "bid_price", "ask_price"]].tolist() == [99.625, 99.5, 100]
    assert pd.isna(rows.ask_price[0])
    assert rows.problem.fillna("").tolist() == ["", "", "no END OF DAY price"]


def test_a_download_needs_a_date(tmp_path):
    with pytest.raises(InputError, match="--date"):
        read(tmp_path, DOWNLOAD, "us")


def test_an_unknown_security_type_is_a_problem(tmp_path):
    rows = read(tmp_path, WITH_HEADER.replace("BASED NOTE", "BASED NOT"), "us").rows
    assert "SECURITY TYPE" in rows.problem[1]


def test_a_real_year_is_accounted_for(tmp_path, real_data):
    packed = (real_data / "us" / "fedinvest_2014.csv.gz").read_bytes()
    contents = read(tmp_path, packed, "us")
    assert (
        len(contents.rows) + sum(contents.skipped.values()) == len(gzip.decompress(packed).splitlines()) - 1
    )
    assert set(contents.rows.problem.dropna()) == {"no END OF DAY price"}
    price_counts = contents.rows.groupby("quote_date").clean_price.count()
    assert list(price_counts.index[price_counts == 0].astype(str)) == ["2014-09-12", "2014-11-21"]
