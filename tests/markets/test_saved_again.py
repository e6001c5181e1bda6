"""A file saved again gives the same curve. tests/sources tries every way on every layout, as far as the rows."""

import gzip
import json
import zipfile

import pandas as pd
import pytest

from curvelib import Warehouse
from tests.made_up import DATES, us_quotes
from tests.sources.saving import WAYS, cells_of, typed


def assert_one_curve(folder, market, text, ways, terms=()):
    rows = typed(cells_of(text), day_first=market == "br")
    curves = []
    for name, content in {"original": text.encode(), **{way: WAYS[way](rows) for way in ways}}.items():
        (path := folder / f"{name}.file").write_bytes(content)
        warehouse = Warehouse(folder / name)
        assert warehouse.run(market, [*terms, path], models="nelson_siegel").succeeded
        curves.append(warehouse.sql("SELECT zero_pct FROM curve_points ORDER BY tenor_months")["zero_pct"])
    assert len(curves[0]) > 100
    for curve in curves[1:]:
        assert curve.to_numpy() == pytest.approx(curves[0].to_numpy(), abs=1e-6)


@pytest.mark.slow
def test_simulated_quotes(tmp_path):
    assert_one_curve(tmp_path, "us", us_quotes(DATES[:1], noise=0.01).to_csv(index=False), ["continental"])


def last_day(frame, date_column, **dialect):
    return frame[frame[date_column] == frame[date_column].dropna().iloc[-1]].to_csv(index=False, **dialect)


def fedinvest(data):
    with gzip.open(data / "us/fedinvest_2010.csv.gz") as file:
        return last_day(pd.read_csv(file, dtype=str), "Date")


def par_yields(data):
    return last_day(pd.read_csv(data / "us/par_yields_2023.csv", dtype=str), "Date")


def dmo_prices(data):
    sheet = pd.read_excel(data / "uk/dmo_prices_2009.xlsx", engine="calamine", skiprows=4)
    return last_day(sheet, "Close of Business Date")


def negt(data):
    with zipfile.ZipFile(data / "br/NegT202211.zip") as archive, archive.open(*archive.namelist()) as file:
        return last_day(pd.read_csv(file, sep=";", dtype=str), "DATA MOV", sep=";")


def tpex(data):
    days = json.loads((data / "tw/tpex_electronic_2026.json").read_bytes())["dates"].values()
    busiest = max(days, key=lambda day: sum(row["bond_code"].startswith("A") for row in day["records"]))
    return pd.DataFrame(busiest["records"]).assign(date=busiest["date"]).to_csv(index=False)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("market", "one_day"),
    [("us", fedinvest), ("us", par_yields), ("uk", dmo_prices), ("br", negt), ("tw", tpex)],
)
def test_a_real_day_of_each_layout(tmp_path, real_data, market, one_day):
    terms = [real_data / "tw/bonds.csv"] if market == "tw" else []
    assert_one_curve(tmp_path, market, one_day(real_data), ["continental", "xlsx_with_title"], terms)
