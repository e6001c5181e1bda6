import pandas as pd
import pytest
import QuantLib as ql

from curvelib.sources.readers.dmo import _coupons_pct as coupons_pct
from tests.sources.layouts import DMO_ISSUANCE, DMO_PRICES
from tests.sources.samples import read

NAMES = {
    "4¼% Treasury Gilt 2027": 4.25,
    "0 5/8% Treasury Gilt 2035": 0.625,
    "5 1/4 Treasury 2012": 5.25,
    "1/8 Treasury 2029": 0.125,
    "0⅛% Treasury Gilt 2028": 0.125,
    "4 ¾% Treasury Stock 2038": 4.75,
    "12% Exchequer Stock 2013-2017": 12,
    "13½% Treasury Stock 2004": 13.5,
    "4.125% Green Gilt 2033": 4.125,
    "1  Treasury 2017": 1,
}


def test_the_coupon_is_read_from_the_name():
    assert coupons_pct(pd.Series(list(NAMES))).tolist() == list(NAMES.values())
    assert coupons_pct(pd.Series(["Treasury 2027", "4?% Treasury 2027", "4 5/0% Gilt 2030"])).isna().all()


def test_each_kind_of_line_is_told_from_its_form(tmp_path):
    contents = read(tmp_path, DMO_PRICES, "uk")
    assert contents.skipped == {
        "index-linked gilt": 1,
        "strip": 1,
        "when-issued line of a further tranche": 2,
        "undated gilt": 1,
        "placeholder price just before redemption": 1,
    }
    assert contents.rows.coupon_pct.tolist() == [4.25, 0.625, 12]
    assert contents.rows.call_date.notna().tolist() == [False, False, True]


def test_the_history_gives_the_first_issue_date_and_dated_amounts(tmp_path):
    contents = read(tmp_path, DMO_ISSUANCE, "uk")
    rows = contents.rows
    assert contents.skipped == {"section heading": 1, "index-linked gilt": 1}
    assert rows.issue_date[:2].astype(str).tolist() == ["2006-09-16"] * 2
    assert pd.isna(rows.issue_date[2])  # only a reopening is listed
    assert rows.quote_date.astype(str).tolist() == ["2006-09-16", "2007-01-27", "2020-09-09"]
    assert rows.amount_outstanding.tolist() == [2500, 2800.5, 9000]


def new_gilt_line(issue, first_coupon, traded):
    """A row as the DMO would print it, priced by QuantLib."""
    issued, first, day = (ql.Date(text, "%Y-%m-%d") for text in (issue, first_coupon, traded))
    schedule = ql.MakeSchedule(issued, ql.Date(7, 9, 2031), ql.Period("6M"), firstDate=first)
    day_count = ql.ActualActual(ql.ActualActual.ISMA, schedule)
    bond = ql.FixedRateBond(0, 100, schedule, [0.035], day_count, ql.Unadjusted)
    settled = max(issued, ql.UnitedKingdom().advance(day, 1, ql.Days))
    rate = ql.InterestRate(0.02, day_count, ql.Compounded, ql.Semiannual)
    clean, accrued = ql.BondFunctions.cleanPrice(bond, rate, settled), bond.accruedAmount(settled)
    return f"3½% Treasury Gilt 2031,GB0000000010,2031-09-07,{traded},{clean:.8f},{accrued:.6f},2.000000"


@pytest.mark.parametrize(
    ("issue", "first_coupon", "traded"),
    [
        ("2021-04-21", "2021-09-07", "2021-06-01"),  # short
        ("2021-01-13", "2021-09-07", "2021-02-01"),  # long, before the date that it skips
        ("2021-01-13", "2021-09-07", "2021-06-01"),  # long, after it
        ("2021-04-21", "2021-09-07", "2021-04-12"),  # not yet issued
    ],
)
def test_one_row_reveals_a_new_gilts_dates(tmp_path, issue, first_coupon, traded):
    header = DMO_PRICES.splitlines()[0]
    row = read(tmp_path, f"{header}\n{new_gilt_line(issue, first_coupon, traded)}", "uk").rows.iloc[0]
    assert (row.issue_date, row.first_coupon_date) == (pd.Timestamp(issue), pd.Timestamp(first_coupon))


def test_a_plain_row_reveals_a_long_first_coupon_only_near_its_issue_date(tmp_path):
    accrued = 4 * (30 / 366 + 72 / 365)  # from 5 December 2020, over 4 January, to 17 March
    rows = read(
        tmp_path,
        "date,bond_id,issue_date,maturity_date,coupon_pct,clean_price,accrued\n"
        f"2021-03-15,NEW,2020-12-01,2031-01-04,4,101,{accrued:.4f}\n"
        f"2021-03-15,OLD,2011-01-04,2031-01-04,4,101,{accrued:.4f}\n",
        "de",
    ).rows
    assert rows.issue_date.astype(str).tolist() == ["2020-12-05", "2011-01-04"]
    assert rows.first_coupon_date.dropna().astype(str).tolist() == ["2022-01-04"]


def test_a_further_tranche_under_the_gilts_own_name_is_skipped(tmp_path):
    header, gilt, *_ = DMO_PRICES.splitlines()
    tranche = gilt.replace("GB0000000001", "GB0000000000").replace("1.155907", "1.179258")
    contents = read(tmp_path, "\n".join([header, tranche, gilt]), "uk")
    assert contents.rows.bond_id.tolist() == ["GB0000000001"]
    assert contents.skipped == {"when-issued line of a further tranche": 1}
