"""Made-up files in the layouts of publishers that have no reader. Their headers follow public clients' code."""

from datetime import date

import pytest

from tests.sources.samples import read, xlsx_bytes

BROKER_SEARCH = """Cusip,Description,Coupon,Maturity Date,Price Bid,Price Ask,Yield Bid,Quantity Bid(min),Attributes
="000000AB2","SIMULATED TREAS 2.50000% 02/15/2031 NTS NOTE",2.500,02/15/2031,99.4,99.6,2.57,"1,000(5)",CP D
="000000AC3","SIMULATED TREAS STRIPPED INT PMT",0.000,02/15/2031,77.1,77.4,2.71,100(5),CP D

"This data is for your own use."
"""
FUND_HOLDINGS = """Simulated Treasury Fund
Fund Holdings as of,"Jun 16, 2021"
\u00a0
Name,Sector,Market Value,CUSIP,Price,YTM (%),Maturity,Coupon (%)
"TREASURY BOND","Treasuries","1,234,567.00","000000AB2","99.50","2.56","Feb 15, 2031","2.50"
"CASH FUND","Cash and/or Derivatives","1,000.00","000000ZZ9","1.00","0.03","-","0.01"
"""
INDIAN_VALUATIONS = [
    ["Simulated prices and yields", None, "16-Jun-2021"],
    ["ISIN", "Coupon", "Maturity(dd-mmm-yyyy)", "Price(Rs)", "YTM% p.a. (Semi-Annual)", "Remark 1"],
    ["IN0000000001", 2.5, date(2031, 2, 15), 99.5, 2.56, None],
    ["IN0000000002", 4.7, date(2033, 9, 22), 99.1, 4.8, "FRB"],
]
TERMINAL = "Security,PX_LAST\nT 2 ½ 02/15/31 Govt,99-16\nTII 0 ⅛ 01/15/30 Govt,104-04+\n"
TESOURO_DIRETO = """Tipo Titulo;Data Vencimento;Data Base;Taxa Venda Manha;PU Base Manha
Tesouro Simulado;15/02/2031;16/06/2021;2,56;995,00
"""
JAPANESE_DEALERS = """20210616,02,000010067,"模擬国債 1",20310215,2.5,2.56,99.50
20210616,10,000020067,"模擬県債 1",20310215,2,2.9,92.4
"""

FILES = {
    "fidelity": (BROKER_SEARCH, {}),
    "ishares": (FUND_HOLDINGS, {"keep_rows": {"Sector": "Treasuries"}}),
    "fbil": (xlsx_bytes(prices=INDIAN_VALUATIONS), {}),
    "terminal": (TERMINAL, {}),
    "tesouro_direto": (
        TESOURO_DIRETO,
        {
            "columns": {"date": 3, "maturity_date": 2, "coupon_pct": 1, "dirty_price": 5},
            "values": {"coupon_pct": {"Tesouro Simulado": 2.5}},
            "price_face": 1000,
        },
    ),
    "jsda": (
        JAPANESE_DEALERS.encode("cp932"),
        {
            "columns": {"date": 1, "bond_id": 3, "maturity_date": 5, "coupon_pct": 6, "clean_price": 8},
            "keep_rows": {"column 2": "02"},
        },
    ),
}


@pytest.mark.parametrize(("content", "settings"), FILES.values(), ids=FILES)
def test_the_one_plain_bond_is_found_within_three_settings(tmp_path, content, settings):
    rows = read(tmp_path, content, "us", date(2021, 6, 16), **settings).rows
    assert rows.problem.isna().all()
    (bond,) = rows[rows.bond_type.isna()].itertuples()
    prices = rows.loc[bond.Index, ["clean_price", "dirty_price", "bid_price", "ask_price"]]
    assert (bond.quote_date.date(), bond.maturity_date.date()) == (date(2021, 6, 16), date(2031, 2, 15))
    assert (bond.coupon_pct, prices.mean()) == (2.5, pytest.approx(99.5))
