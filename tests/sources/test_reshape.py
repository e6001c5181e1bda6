"""Made-up tables of series: a column or a block to each bond, tenor or parameter, and nested records."""

import json

import pytest

from curvelib.errors import InputError
from tests.sources.samples import read, xlsx_bytes
from tests.sources.saving import WAYS, cells_of, typed
from tests.sources.test_open_sources import read_curves

PRICES = [("03-15", "A1", 101.5), ("03-15", "B2", 99.25), ("03-16", "A1", 101.75), ("03-16", "B2", 99.5)]
COLUMNS = "Day,A1,B2\n2021-03-15,101.5,99.25\n2021-03-16,101.75,99.5\n"
BLOCKS = """A1,,,,B2,,
Dates,Yield,Price,,Dates,Yield,Price
2021-03-15,3.1,101.5,,2021-03-16,2.2,99.5
2021-03-16,3.2,101.75,,2021-03-15,2.1,99.25
"""
MERGED = ",A1,,B2,\nDate,Price,Volume,Price,Volume\n2021-03-15,101.5,44000,99.25,5\n2021-03-16,101.75,44001,99.5,6\n"
BY_FIELD = (
    ",Price,Price,Yield,Yield\nISIN,A1,B2,A1,B2\n2021-03-15,101.5,99.25,3,2\n2021-03-16,101.75,99.5,3,2\n"
)
TERMS_ABOVE = """Closing yields
ISIN,A1,B2
Coupon,4.5,2
Maturity,2031-05-15,2026-11-30
Frequency,Daily,Daily
2021-03-15,3.1,2.1
2021-03-16,3.2,#N/A
"""


def quotes(contents, field="clean_price"):
    rows = contents.rows
    assert rows["problem"].isna().all()
    return sorted(zip(rows["quote_date"].dt.strftime("%m-%d"), rows["bond_id"], rows[field], strict=True))


@pytest.mark.parametrize("way", sorted(WAYS.keys() - {"reversed"}))
@pytest.mark.parametrize(
    "text", [COLUMNS, BLOCKS, MERGED, BY_FIELD], ids=["columns", "blocks", "merged", "by_field"]
)
def test_bonds_side_by_side_give_the_same_prices_however_saved(tmp_path, text, way):
    assert quotes(read(tmp_path, WAYS[way](typed(cells_of(text), day_first=True)))) == PRICES


@pytest.mark.parametrize("text", [COLUMNS, BLOCKS, MERGED], ids=["columns", "blocks", "merged"])
def test_a_column_of_remarks_is_no_bond(tmp_path, text):
    contents = read(tmp_path, text.replace("\n", ",checked\n"))
    assert quotes(contents) == PRICES
    assert "belong to no bond" in contents.notes[1]


def test_blocks_of_one_column_may_be_named_above_their_dates(tmp_path):
    text = "A1,,B2,\n2021-03-15,101.5,2021-03-16,99.5\n2021-03-16,101.75,2021-03-15,99.25\n"
    assert quotes(read(tmp_path, text)) == PRICES


def test_a_dead_block_leaves_the_others_whole(tmp_path):
    header = "A1,,,C3,,,B2,\nDates,Price,,Dates,Price,,Dates,Price\n"
    lines = "2021-03-15,101.5,,#N/A N/A,,,2021-03-15,99.25\n2021-03-16,101.75,,,,,2021-03-16,99.5\n"
    assert quotes(read(tmp_path, header + lines)) == PRICES


def test_labelled_rows_give_terms_and_a_title_says_what_is_quoted(tmp_path):
    contents = read(tmp_path, TERMS_ABOVE)
    assert quotes(contents, "yield_pct") == [("03-15", "A1", 3.1), ("03-15", "B2", 2.1), ("03-16", "A1", 3.2)]
    assert contents.rows["coupon_pct"].tolist() == [4.5, 2, 4.5]
    assert contents.rows["maturity_date"].dt.year.tolist() == [2031, 2026, 2031]
    assert contents.rows["row_number"].tolist() == [6, 6, 7]


@pytest.mark.parametrize("title", ["Closing", "Yield spreads", "Changes in yields"])
def test_small_figures_are_not_taken_for_yields_unasked(tmp_path, title):
    text = TERMS_ABOVE.replace("Closing yields", title)
    with pytest.raises(InputError, match="date_columns"):
        read(tmp_path, text)
    assert read(tmp_path, text, date_columns="yield_pct").rows["yield_pct"].tolist() == [3.1, 2.1, 3.2]


@pytest.mark.parametrize("line", ["2021-03-17,99.5", "2021-03-17,101,5,99.5", "2021-13-45,101.5,99.5"])
@pytest.mark.parametrize("place", [1, 2, 3])
def test_a_damaged_row_of_bonds_is_quarantined(tmp_path, line, place):
    lines = COLUMNS.splitlines()
    rows = read(tmp_path, "\n".join([*lines[:place], line, *lines[place:]])).rows
    assert (rows["problem"].notna() == (rows["row_number"] == place + 1)).all()
    assert rows["problem"].notna().any()


@pytest.mark.parametrize(
    "header",
    ["Date,Open,High,Low", "Date,A1,A1,B2", "Date,5Y CDS,10Y CDS,30Y CDS", "Date,3M Libor,5Y swap,10Y gilt"],
)
def test_other_series_are_not_taken_for_bonds_or_par_rates(tmp_path, header):
    with pytest.raises(InputError):
        read(tmp_path, f"{header}\n2021-03-15,101.5,99.25,98.5\n")


SIDE_BY_SIDE = """Date,2-year par yield,10-year par yield,2-year spot rate,10-year spot rate,2Y fwd,10Y fwd
Units,%,%,%,%,%,%
2021-03-15,1.1,2.1,1.2,2.2,1.3,2.3
"""


def test_each_command_takes_its_own_kind_of_rate(tmp_path):
    par = read(tmp_path, SIDE_BY_SIDE).rows
    assert dict(zip(par["tenor"], par["yield_pct"], strict=True)) == {"2Y": 1.1, "10Y": 2.1}
    assert read_curves(tmp_path, SIDE_BY_SIDE).rows[["years", "zero_pct"]].to_numpy().tolist() == [
        [2, 1.2],
        [10, 2.2],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Zero-coupon curve\nDate,1Y,5Y\n2021-03-15,1.5,2.5\n", "curvelib import"),
        ("Spot rates\ndate,tenor,rate\n2021-03-15,1Y,1.5\n", "curvelib import"),
        ("Date,ZC100YR,ZC500YR\n2021-03-15,0.015,0.025\n", "curvelib import"),
        ("Date,5-year real yield,10-year real yield\n2021-03-15,1.5,2.5\n", "market of its own"),
        ("Forward rates\nDate,1Y,5Y\n2021-03-15,1.5,2.5\n", "forward rates"),
        ("Date,US 2Y,US 5Y,UK 2Y,UK 5Y\n2021-03-15,1.5,2.5,1.6,2.6\n", "several curves"),
    ],
)
def test_other_rates_are_not_read_as_par_rates(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "Par yields\nDate,1Y,5Y\n2021-03-15,1.5,2.5\n",
        "Par yields\ndate,tenor,rate\n2021-03-15,1Y,1.5\n",
        "DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE\nPY_1Y,2021-03-15,1.5\nPY_5Y,2021-03-15,2.5\n",
    ],
)
def test_par_rates_are_not_imported_as_zero_rates(tmp_path, text):
    with pytest.raises(InputError, match="curvelib run"):
        read_curves(tmp_path, text)


@pytest.mark.parametrize(
    "headers",
    [
        "Spot 3-month (SR_3M),Spot 1-year 6-month (SR_1Y6M),Spot 10-year (SR_10Y)",
        "Zero yield – 0.25 yrs,Zero yield – 1.5 yrs,Zero yield – 10 yrs",
        "ZR025Y,ZR150Y,ZR1000Y",
        "ZERO3M,ZERO18M,ZERO10Y",
    ],
)
def test_a_tenor_is_found_inside_a_header(tmp_path, headers):
    rows = read_curves(tmp_path, f"Date,{headers}\nCode,a,b,c\n2021-03-15,1.5,2.5,3.5\n").rows
    assert rows[["years", "zero_pct"]].to_numpy().tolist() == [[0.25, 1.5], [1.5, 2.5], [10, 3.5]]


@pytest.mark.parametrize(
    "names", ["Beta1 Beta2 Beta3 Beta4 Tau1 Tau2", "b0 b1 b2 b3 t1 t2", "β0 β1 β2 β3 τ1 τ2"]
)
def test_parameters_are_read_by_column_or_by_row(tmp_path, names):
    values = [1e-14, 3.9, 4.9, 17, 1.9, 15.7]  # a tiny first beta does not make the others fractions
    wide = f"date,{names.replace(' ', ',')}\n2021-03-15,{','.join(map(str, values))}\n"
    long = "date,name,value\n" + "".join(
        f"2021-03-15,{n},{v}\n" for n, v in zip(names.split(), values, strict=True)
    )
    for text in (wide, long):
        assert read_curves(tmp_path, text).rows.iloc[0, 1:7].tolist() == values


@pytest.mark.parametrize("key", ["BBSIS.D.I.ZST.{}.EUR", "YC.{}"])
@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (0, 2, 1)])
def test_a_row_names_its_parameter_in_a_series_key(tmp_path, key, order):
    values = {"B0": 4.5, "B1": -1.5, "B2": 0.4, "B3": -0.6, "T1": 3, "T2": 9}
    records = [
        (f"2021-03-1{day}", key.format(name), value) for day in (5, 6) for name, value in values.items()
    ]
    lines = [",".join(str(row[at]) for at in order) for row in [("date", "series", "value"), *records]]
    assert (
        read_curves(tmp_path, "\n".join(lines)).rows.iloc[:, 1:7].to_numpy().tolist()
        == [[*values.values()]] * 2
    )


RECORDS = [{"date": f"2021-{day}", "isin": bond, "price": price} for day, bond, price in PRICES]


@pytest.mark.parametrize(
    "document",
    [
        {"results": [{"columns": [{"name": "date"}], "items": RECORDS, "links": [{"rel": "next"}]}]},
        [
            {"isin": each["isin"], "history": [{"date": each["date"], "price": each["price"]}]}
            for each in RECORDS
        ],
        [each | {"payments": [{"date": "2022-01-01", "amount": 2}]} for each in RECORDS],
        [each | {"price": {"clean": each["price"]}} for each in RECORDS],
    ],
)
def test_records_are_found_wherever_json_nests_them(tmp_path, document):
    assert quotes(read(tmp_path, json.dumps(document))) == PRICES


@pytest.mark.parametrize("dead_rows", [[], [["2021-03-15", "A1", "#NAME?"]]])
def test_a_dead_sheet_is_passed_over(tmp_path, dead_rows):
    header = list(RECORDS[0])
    contents = read(
        tmp_path, xlsx_bytes(Live=[header, *dead_rows], Values=[header, *(list(r.values()) for r in RECORDS)])
    )
    assert quotes(contents) == PRICES
    assert "'Live' has no readable row and was not read" in contents.notes
