"""Simulated swap rates, as vendors and desks write them."""

import pandas as pd
import pytest

from curvelib.config.loading import parse_config
from curvelib.errors import InputError
from curvelib.sources.reading import read_file

CONFIG = parse_config({"markets": {"unchecked": {"extends": "us_swap", "self_check": False}}})
RATES_PCT = [5.3, 5.2, 4.9, 4.1]


def read(path, market="us_sofr"):
    settings = CONFIG.market(market)
    return read_file(path, settings.conventions, settings.reading)


def long_file(folder, tenors, header="date,tenor,rate"):
    lines = [f"2024-08-30,{tenor},{rate}" for tenor, rate in zip(tenors, RATES_PCT, strict=True)]
    (folder / "rates.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
    return folder / "rates.csv"


def wide_file(folder, tenors, corner="date"):
    (folder / "rates.csv").write_text(
        f"{corner},{','.join(tenors)}\n2024-08-30,{','.join(map(str, RATES_PCT))}\n"
    )
    return folder / "rates.csv"


@pytest.mark.parametrize("write", [long_file, wide_file])
@pytest.mark.parametrize(
    "tenors",
    [
        ["1 wk", "1 MO", "1Y6M", "120m"],
        ["0.0192", "0.0833", "1.5", "10"],
        ["1.92E-02", "8.33E-02", "1.5", "1.00e+01"],
        ["USOSFR1Z Curncy", "USOSFRA BGN Curncy", "USOSFR1F", "usosfr10 curncy"],
        ["USDSROISSW=", "USDSROIS1M=", "USDSROIS18M=", "USDSROIS10Y=ICAP"],
    ],
)
def test_tenors_are_read_as_people_write_them(tmp_path, write, tenors):
    rows = read(write(tmp_path, tenors)).rows
    assert dict(zip(rows["tenor"], rows["yield_pct"], strict=True)) == {
        "1W": 5.3,
        "1M": 5.2,
        "18M": 4.9,
        "10Y": 4.1,
    }


def test_overnight_is_one_day(tmp_path):
    assert read(long_file(tmp_path, ["O/N", "1W", "1M", "1Y"])).rows["tenor"][0] == "1D"


def test_shares_of_a_year_may_stand_over_unheaded_dates(tmp_path):
    rows = read(wide_file(tmp_path, ["0.0833333333", "0.25", "1.0833333333", "50"], corner="")).rows
    assert rows["tenor"].tolist() == ["1M", "3M", "13M", "50Y"]


def test_an_empty_row_under_such_a_header_changes_nothing(tmp_path):
    (tmp_path / "rates.csv").write_text(",0.25,1,10\n,,,\n2024-08-30,5.0,4.2,3.4\n")
    assert read(tmp_path / "rates.csv").rows["tenor"].tolist() == ["3M", "1Y", "10Y"]


def test_tickers_with_prices_are_swaps_and_not_bonds(tmp_path):
    tickers = ["BPSWS2Z Curncy", "BPSWSK Curncy", "BPSWS1 Curncy", "BPSWS50 Curncy"]
    rows = read(long_file(tmp_path, tickers, "Date,Ticker,PX_LAST"), "uk_sonia").rows
    assert (rows["tenor"].tolist(), set(rows["kind"])) == (["2W", "11M", "1Y", "50Y"], {"par_rate"})


YEARS = ["1Y", "2Y", "5Y", "10Y"]


@pytest.mark.parametrize(
    ("market", "tenors", "header", "advice"),
    [
        (
            "us_swap",
            ["USOSFR1", "USOSFR2", "USOSFR5", "USOSFR10"],
            "date,tenor,rate",
            "give them to us_sofr\\.",
        ),
        ("us_swap", YEARS, "SOFR swap rates\ndate,tenor,rate", "give them to us_sofr\\."),
        ("us_swap", YEARS, "USD OIS\ndate,tenor,rate", "do not accrue 30/360"),
        ("us_swap", ["1W", "2W", "1M", "1Y"], "date,tenor,rate", "'1W, 2W' shows"),
        ("us_sofr", YEARS, "€STR curve\ndate,tenor,rate", "give them to eu_estr"),
        ("uk", YEARS, "SONIA\ndate,tenor,rate", "give them to uk_sonia"),
    ],
)
def test_overnight_swaps_are_refused_in_another_market(tmp_path, market, tenors, header, advice):
    path = long_file(tmp_path, tenors, header)
    with pytest.raises(InputError, match=advice):
        read(path, market)
    assert len(read(path, "unchecked").rows) == 4


def test_tickers_on_another_sheet_show_what_the_rates_are(tmp_path):
    with pd.ExcelWriter(tmp_path / "rates.xlsx") as book:
        pd.DataFrame({"maturity": [1, 2], "BB ticker": ["USOSFR1 Curncy", "USOSFR2 Curncy"]}).to_excel(
            book, sheet_name="info"
        )
        pd.read_csv(wide_file(tmp_path, YEARS)).to_excel(book, sheet_name="data", index=False)
    assert len(read(tmp_path / "rates.xlsx").rows) == 4
    with pytest.raises(InputError, match="USOSFR1 Curncy"):
        read(tmp_path / "rates.xlsx", "us_swap")


def test_a_fixing_beside_other_rates_or_a_comparison_in_the_title_refuses_nothing(tmp_path):
    assert len(read(wide_file(tmp_path, ["SOFR", "2Y", "5Y", "10Y"]), "us_par").rows) == 3
    assert (
        len(read(long_file(tmp_path, YEARS, "LIBOR swaps, OIS discounting\ndate,tenor,rate"), "us_swap").rows)
        == 4
    )


def test_an_insurers_zero_curve_is_imported_to_150_years(warehouse, tmp_path):
    (tmp_path / "spot.csv").write_text("years,spot_pct\n8.33E-02,2.2\n1,2.4\n20,2.7\n100,3.2\n150,3.3\n")
    warehouse.import_curves("ecb", tmp_path / "spot.csv", compounding="annual", date="2022-09-30")
    query = "SELECT zero_rate('ecb', '2022-09-30', term, compounding := 'annual') FROM unnest(?) AS t(term)"
    found_pct = warehouse.sql(query, [[0.0833, 150]]).iloc[:, 0]
    assert found_pct.tolist() == pytest.approx([2.2, 3.3], abs=1e-4)
