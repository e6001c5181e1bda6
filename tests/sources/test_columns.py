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
        (dated("99/08/20"), {}, "2010-08-20", "Minguo"),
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


def test_a_column_in_both_orders_keeps_only_its_sure_dates(tmp_path):
    text = dated(*["15/03/2021"] * 6, *["03/16/2021"] * 2, "03/02/2021", "03/03/2021")
    rows = read(tmp_path, text).rows
    assert rows.problem.notna().tolist() == [False] * 6 + [True] * 3 + [False]
    assert "both orders" in rows.problem[8]


def test_short_years_that_come_first_are_not_read_as_days(tmp_path):
    with pytest.raises(InputError, match="four digits"):
        read(tmp_path, dated("21/03/04", "21/03/05", "21/03/08"))
    rows = read(tmp_path, dated("15/03/21", "16/03/21", "17/03/21")).rows
    assert rows.quote_date.dt.day.tolist() == [15, 16, 17]


def test_one_slip_does_not_change_the_decimal_mark(tmp_path):
    text = "date;id;clean;volume\n" + "2021-03-04;A;99,5;1.250\n" * 10 + "2021-03-04;A;99,5;12.5"
    rows = read(tmp_path, text).rows
    assert rows.volume[0] == 1250
    assert rows.problem.count() == 1


def priced_at_four_percent(header, coupons, scale):
    lines = [f"date,id,maturity,{header},clean"]
    for years, coupon in enumerate(coupons, start=2):
        price = 100 + (coupon * scale - 4) * (1 - 1.04**-years) / 0.04
        lines.append(f"2021-03-04,B{years},{2021 + years}-03-04,{coupon},{price:.3f}")
    return "\n".join(lines)


@pytest.mark.parametrize("header", ["coupon", "coupon_pct"])
@pytest.mark.parametrize("scale", [1, 100], ids=["percent", "fraction"])
def test_prices_alone_settle_the_unit_of_coupons(tmp_path, header, scale):
    coupons = [0.05, 0.02, 0.06, 0.02, 0.05]
    contents = read(tmp_path, priced_at_four_percent(header, coupons, scale))
    assert contents.rows.coupon_pct.tolist() == pytest.approx([scale * coupon for coupon in coupons])
    assert "smooth" in contents.notes[0]


def test_equal_coupons_are_not_settled_by_prices(tmp_path):
    with pytest.raises(InputError, match="coupon_unit"):
        read(tmp_path, priced_at_four_percent("coupon", [0.05] * 6, 100))


def test_a_header_does_not_vouch_for_several_tiny_coupons(tmp_path):
    with pytest.raises(InputError, match="coupon_unit"):
        read(tmp_path, "id,maturity,coupon_pct\nA,2030-01-15,0.05\nB,2031-01-15,0.03")


def test_tiny_coupons_among_ordinary_ones_are_pointed_out(tmp_path):
    contents = read(tmp_path, "id,maturity,coupon\nA,2030-01-15,4\nB,2031-01-15,3\nC,2032-01-15,0.05")
    assert contents.rows.coupon_pct.tolist() == [4, 3, 0.05]
    assert "0.05%" in contents.notes[0]


def test_frequencies_in_words_and_numbers(tmp_path):
    text = "id,maturity,coupon,freq\nA,2030-01-15,4,Annual\nB,2031-01-15,3,2\nC,2032-01-15,3,often"
    rows = read(tmp_path, text).rows
    assert rows.coupon_frequency[rows.problem.isna()].tolist() == [1, 2]


def test_the_order_that_trading_days_show_holds_for_maturities(tmp_path):
    row = read(tmp_path, "date,id,clean,maturity\n01/03/2021,A,99,04/07/2030", "us").rows.iloc[0]
    assert (row.quote_date.month, row.maturity_date.month) == (3, 7)


def test_fractions_in_coupons_and_prices(tmp_path):
    text = "date,id,coupon,price\n2021-03-04,A,4 1/4,99 26/32\n2021-03-04,B,2⅝%,101.5\n2021-03-04,C,4 5/4,99"
    rows = read(tmp_path, text).rows
    assert rows[["coupon_pct", "clean_price"]][:2].to_numpy().tolist() == [[4.25, 99.8125], [2.625, 101.5]]
    assert rows.problem.notna().tolist() == [False, False, True]
