"""One form for a whole column: by its values, a setting, a cross-check or a habit, else a refusal."""

import pytest

from curvelib.errors import InputError
from tests.sources.samples import read


def dated(*dates):
    return "date,bond_id,price\n" + "".join(f"{day},A,99\n" for day in dates)


@pytest.mark.parametrize(
    ("text", "options", "expected", "note"),
    [
        (dated("02/03/2021", "15/03/2021"), {"market": "us"}, "2021-03-02", None),
        (dated("02/03/2021", "03/15/2021"), {"date_order": "day_first"}, "2021-02-03", None),
        (dated("02/03/2021"), {"date_order": "day_first"}, "2021-03-02", None),
        (dated("03/03/2021"), {}, "2021-03-03", None),
        (dated("03/04/2021"), {"market": "uk"}, "2021-03-04", "weekends"),
        (dated("02/03/2021"), {"market": "us"}, "2021-02-03", "habit"),
        (dated("02/03/2021"), {"market": "uk"}, "2021-03-02", "habit"),
        (dated(*["02/03/2021"] * 20, "22/03/2021"), {"market": "us"}, "2021-02-03", "habit"),
        ("date,id,price,maturity\n02/03/2021,A,99,15/03/2030", {"market": "us"}, "2021-03-02", "other date"),
        (dated("99/08/20"), {}, "2010-08-20", None),
        (dated("1100304"), {}, "2021-03-04", None),
        (dated("110年3月4日"), {}, "2021-03-04", None),
        (dated("44259"), {}, "2021-03-04", None),
        (dated("1614816000000"), {}, "2021-03-04", None),
        (dated("2021-03-04T23:30:00-05:00"), {}, "2021-03-04", None),
        (dated("04Mar21"), {}, "2021-03-04", "two-digit"),
    ],
)
def test_dates(tmp_path, text, options, expected, note):
    contents = read(tmp_path, text.replace("price", "clean"), **options)
    assert str(contents.rows.quote_date[0].date()) == expected
    assert note in contents.notes[0] if note else not contents.notes


def test_a_date_order_that_nothing_settles_is_refused(tmp_path):
    with pytest.raises(InputError, match="`date_order`"):
        read(tmp_path, dated("02/03/2021"))


@pytest.mark.parametrize(("price", "volume"), [("99.5", 1500), ("99,5", 1.5), ("99", 1500)])
def test_an_open_decimal_mark_follows_the_other_columns(tmp_path, price, volume):
    contents = read(tmp_path, f"date\tid\tclean\tvolume\n2021-03-04\tA\t{price}\t1,500")
    assert contents.rows.volume[0] == volume
    assert "`decimal_mark`" in contents.notes[0]


def test_thirty_seconds(tmp_path):
    prices = ["99-26", "99-26+", "99-262", "99'01", "100", "99-32", "99.16"]
    rows = read(tmp_path, "date,id,price\n" + "".join(f"2021-03-04,A,{price}\n" for price in prices)).rows
    assert rows.clean_price[:5].tolist() == [99 + 26 / 32, 99 + 26.5 / 32, 99 + 26.25 / 32, 99 + 1 / 32, 100]
    assert rows.problem.notna().tolist() == [False] * 5 + [True] * 2


@pytest.mark.parametrize(
    ("header", "cells", "settings", "field", "expected"),
    [
        ("coupon,price", "0.05%,99", {}, "coupon_pct", 0.05),
        ("coupon_pct,price", "0.125,99", {}, "coupon_pct", 0.125),
        ("coupon,price", "0.0425,99", {}, "coupon_pct", 4.25),
        ("coupon,price,accrued", "0.05,99,2.1", {}, "coupon_pct", 5),
        ("coupon,price,accrued", "0.05,99,0.021", {}, "coupon_pct", 0.05),
        ("coupon,price", "0.05,99", {"coupon_unit": "fraction"}, "coupon_pct", 5),
        ("coupon,price,yield,maturity", "0.05,100,5,2030-01-15", {}, "coupon_pct", 5),
        ("coupon,price,yield,maturity", "0.05,84.5,2,2030-01-15", {}, "coupon_pct", 0.05),
        ("yield_pct", "−0.09", {}, "yield_pct", -0.09),
        ("yield", "0.05", {"yield_unit": "fraction"}, "yield_pct", 5),
        ("yield,coupon,price,maturity", "0.05,5,100,2030-01-15", {}, "yield_pct", 5),
        ("yield,coupon,price,maturity", "0.05,0,99.56,2030-01-15", {}, "yield_pct", 0.05),
    ],
)
def test_units(tmp_path, header, cells, settings, field, expected):
    assert read(tmp_path, f"date,id,{header}\n2021-03-04,A,{cells}", **settings).rows[field][0] == expected


@pytest.mark.parametrize(
    ("text", "setting"),
    [
        ("id,maturity,coupon\nA,2030-01-15,0.05", "coupon_unit"),
        ("date,id,yield\n2021-03-04,A,0.05", "yield_unit"),
        ("date,id,yield_pct\n" + "".join(f"2021-03-04,A{n},0.03{n}\n" for n in range(6)), "yield_unit"),
    ],
)
def test_a_unit_that_nothing_settles_is_refused(tmp_path, text, setting):
    with pytest.raises(InputError, match=setting):
        read(tmp_path, text)


def test_one_slip_does_not_change_a_column_of_fractions(tmp_path):
    text = "id,maturity,coupon\nA,2030-01-15,0.0425\nB,2031-01-15,0.0375\nC,2032-01-15,425"
    assert read(tmp_path, text).rows.coupon_pct[:2].tolist() == [4.25, 3.75]
