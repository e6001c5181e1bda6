"""Each source, from an empty home: on made-up responses, and on the real ones that there are."""

import json
import zipfile
from datetime import date, timedelta
from importlib.metadata import EntryPoint
from io import BytesIO

import numpy as np
import pandas as pd
import pytest

from curvelib.config import parse_config
from curvelib.errors import ConfigError
from curvelib.fetching import catalogue
from curvelib.fetching.built_in import BUILT_IN
from curvelib.fetching.source import Feed, Source
from tests.airflow_dags.deliveries import curve_dates
from tests.fetching.mirror import DAYS, weekdays
from tests.sources import publishers as made

DAY = DAYS[1]
PLUGIN = Source(
    "A bank", "zero curve", date.min, "None", (Feed("bank", "https://bank.test/c.csv", "curves"),)
)


def fetched(warehouse, market, first=DAY, last=None, models="bootstrap"):
    summary = warehouse.fetch(market, start=first, end=last or first, models=models, jobs=1)
    assert summary.succeeded, summary
    return summary


def par_pct(warehouse, market, day, years):
    return warehouse.sql("SELECT par_rate(?, ?, ?) AS rate", [market, day, years])["rate"][0]


def test_sources_lists_each_market_and_downloads_nothing(cli, mirror):
    listed = json.loads(cli("sources", "--format", "json").stdout)
    markets = parse_config({}).markets
    assert {each["market"] for each in listed} == {name for name in markets if markets[name].schedule.source}
    assert all(all(each[key] for key in ("publisher", "content", "first_date", "terms")) for each in listed)
    assert all(markets[name].origin.currency and not markets[name].schedule.fetch for name in BUILT_IN)
    assert not mirror.requests


def test_the_mirror_stands_in_for_every_built_in_address():
    feeds = [feed for source in BUILT_IN.values() for feed in source.feeds]
    assert all(each.startswith("https://") for feed in feeds for each in (feed.address, feed.history) if each)


@pytest.mark.parametrize(
    ("market", "shift_pct", "is_annual"),
    [
        *((market, 0, False) for market in ("fed", "fed_real", "ecb", "boe", "boc")),
        ("boe_real", -2, False),
        ("boe_ois", -0.25, False),
        ("bundesbank", 0, True),
        ("norges", 0, True),
    ],
)
def test_a_central_banks_curve_is_imported_as_given(warehouse, mirror, market, shift_pct, is_annual):
    fetched(warehouse, market)
    given_pct = made.zero_pct(DAY, 10) + shift_pct
    expected_pct = 100 * np.log1p(given_pct / 100) if is_annual else given_pct
    assert warehouse.curve(market, DAY).zero_pct(10) == pytest.approx(expected_pct, abs=0.0005)
    assert (curve_dates(warehouse, market), len(mirror.requests)) == ([str(DAY)], 2 if market == "fed" else 1)
    assert ("sdmx" in mirror.requests[0].headers["Accept"]) == (market == "bundesbank")


@pytest.mark.slow
def test_the_federal_funds_rate_comes_with_new_curves_and_never_fails_them(warehouse, mirror):
    mirror.replies["FEDFUNDS"] = 403, b""
    assert "policy rate for term premia" in fetched(warehouse, "fed").warnings[0]
    mirror.replies.clear()
    fetched(warehouse, "fed", DAYS[2])
    assert warehouse.sql("FROM source_files WHERE reader = 'policy_rate'")["stored_rows"].tolist() == [2]


@pytest.mark.slow
@pytest.mark.parametrize("market", ["us_par", "us_par_real", "jp_par"])
def test_par_yields_are_repriced(warehouse, mirror, market):
    fetched(warehouse, market)
    assert par_pct(warehouse, market, DAY, 10) == pytest.approx(made.par_pct(DAY, 10), abs=0.006)
    assert curve_dates(warehouse, market) == [str(DAY)]


@pytest.mark.slow
@pytest.mark.parametrize("market", ["de", "au", "br"])
def test_single_bonds_give_a_fair_value_curve(warehouse, mirror, market):
    summary = fetched(warehouse, market, DAYS[3], models="fair_value")
    zero_pct = warehouse.curve(market, DAYS[3], "fair_value").zero_pct(9)
    assert zero_pct == pytest.approx(made.zero_pct(DAYS[3], 9), abs=0.02)
    assert (curve_dates(warehouse, market), summary.waiting_quotes) == ([str(DAYS[3])], 0)


@pytest.mark.slow
@pytest.mark.parametrize("market", ["boe", "jp_par"])
def test_the_history_is_asked_for_only_if_the_present_month_falls_short(warehouse, mirror, market):
    month = date.today().replace(day=1)
    last_month = weekdays(month - timedelta(days=20), month - timedelta(days=10))
    mirror.days = last_month
    fetched(warehouse, market, last_month[0], last_month[2])
    assert len(mirror.take_addresses()) == 2
    mirror.replies[""] = (made.boe_latest if market == "boe" else made.japan_par_yields)(last_month)
    fetched(warehouse, market, last_month[3], last_month[-1])
    assert len(mirror.take_addresses()) == 1
    assert curve_dates(warehouse, market)[-1] >= str(last_month[-2])


@pytest.mark.slow
def test_taiwan_warns_of_its_terms_of_use_and_needs_the_bonds_terms(cli, mirror, warehouse):
    mirror.replies[".20210312-"] = b"<html><body>No file</body></html>"
    done = cli("fetch", "--market", "tw", "--from", "2021-03-12", "--to", "2021-03-15", "--models", "pooled")
    assert done.returncode == 1
    assert done.stderr.index("restrict automated downloads") < done.stderr.index("Fetching")
    assert "warning: tw also needs your own file of the bonds' terms" in done.stderr
    assert "has no data for tw_otc on 2021-03-12" in done.stderr
    (terms := warehouse.home / "terms.csv").write_text(
        "bond_id,maturity_date,coupon_pct\nA90101,2031-01-09,1.8\nA90102,2041-02-13,2\nA90103,2026-03-06,0.375\n"
    )
    assert warehouse.run("tw", terms, models="pooled", jobs=1).succeeded
    assert curve_dates(warehouse, "tw") == ["2021-03-15"]


@pytest.mark.parametrize("market", ["us_real", "uk_real"])
def test_an_index_is_only_stored(cli, mirror, warehouse, market):
    done = cli("fetch", "--market", market)
    assert done.returncode == 0
    assert "looks frozen: its newest date is 2021-01-01" in done.stderr
    assert len(warehouse.sql("FROM price_indices WHERE market = ?", [market])) == 16 * 12 + 1


def test_another_package_adds_a_source(cli, mirror, warehouse, monkeypatch):
    monkeypatch.setattr(catalogue, "plugin", PLUGIN, raising=False)
    points = [
        EntryPoint("bank", "curvelib.fetching.catalogue:plugin", "curvelib.sources"),
        EntryPoint("broken", "curvelib.fetching.catalogue:absent", "curvelib.sources"),
    ]
    monkeypatch.setattr(
        catalogue, "entry_points", lambda group: [each for each in points if each.group == group]
    )
    listed = cli("sources")
    assert ("A bank" in listed.stdout, "'broken'" in listed.stderr, listed.returncode) == (True, True, 0)
    (warehouse.home / "curvelib.toml").write_text('[markets.mine]\nextends = "de"\nsource = "bank"\n')
    mirror.replies["bank.test/c.csv"] = f"date,years,zero_pct\n{DAY},2,1.5\n{DAY},10,2.5\n".encode()
    fetched(warehouse, "mine")
    assert warehouse.curve("mine", DAY).zero_pct(10) == pytest.approx(2.5)


def test_a_source_is_neither_inherited_nor_given_to_a_users_own_table():
    tables = {
        "de": {"fetch": True},
        "copy": {"extends": "de"},
        "twin": {"real_of": "de"},
        "fed": {"extends": "uk"},
        "au": {"day_count": "30/360"},
        "us_par": {"fetch": True, "holidays": [date(2025, 1, 9)]},
    }
    markets = parse_config({"markets": tables}).markets
    schedules = {name: (markets[name].schedule.source, markets[name].schedule.fetch) for name in tables}
    assert schedules == dict.fromkeys(tables, (None, False)) | {
        "de": ("de", True),
        "us_par": ("us_par", True),
    }
    assert (markets["au"].conventions.calendar, markets["fed_real"].origin.currency) == (None, "USD")
    assert markets["us_par"].conventions.calendar == "XSIF"
    with pytest.raises(ConfigError, match="it has no source"):
        parse_config({"markets": {"fed": {"extends": "us", "fetch": True}}})


def test_a_market_with_no_source_says_so(cli, mirror):
    done = cli("fetch", "--market", "us")
    assert (done.returncode, "us has no source" in done.stderr, mirror.requests) == (2, True, [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("market", "name", "day", "skipped", "written", "columns"),
    [
        ("us_par", "us/par_yields_2023.csv", "2023-06-15", 0, "06/15/2023", "{} Yr"),
        ("jp_par", "official/jgbcme_all.csv", "2019-08-30", 1, "2019/8/30", "{}Y"),
    ],
)
def test_real_par_yields(warehouse, mirror, real_data, market, name, day, skipped, written, columns):
    mirror.replies[""] = (real_data / name).read_bytes()
    fetched(warehouse, market, day)
    given = pd.read_csv(real_data / name, skiprows=skipped, index_col="Date").loc[written]
    fits = warehouse.sql("FROM bond_quotes JOIN bond_fits USING (bond_id)").set_index("bond_id")
    assert fits["yield_error_bp"].abs().max() < 0.01
    for years in (1, 2, 5, 10, 20, 30):
        expected_pct = float(given[columns.format(years)])
        assert fits.loc[f"{years}Y", "coupon_pct"] == expected_pct
        found_pct = par_pct(warehouse, market, day, years)
        assert found_pct == pytest.approx(expected_pct, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("market", "member"), [("boe", "GLC Nominal"), ("boe_real", "GLC Real"), ("boe_ois", "OIS")]
)
def test_real_bank_of_england(warehouse, mirror, real_data, market, member):
    body = (real_data / "official" / "latest-yield-curve-data.zip").read_bytes()
    mirror.replies = {"latest": body, "ddata.zip": (404, b"")}
    fetched(warehouse, market, "2021-04-06", "2021-04-09")
    workbook = zipfile.ZipFile(BytesIO(body)).read(f"{member} daily data current month.xlsx")
    sheets = pd.read_excel(BytesIO(workbook), None, skiprows=3, index_col=0, engine="calamine")
    (sheet,) = [sheet for name, sheet in sheets.items() if "spot curve" in name]
    given = sheet.loc[pd.Timestamp("2021-04-08")].dropna().astype(float)
    found = warehouse.curve(market, "2021-04-08").zero_pct(given.index.to_numpy(float))
    assert found == pytest.approx(given.to_numpy(), abs=1e-6)
    assert len(curve_dates(warehouse, market)) == 4


def test_real_norges_bank(warehouse, mirror, real_data):
    file = real_data / "official" / "GOVT_ZEROCOUPON.csv"
    mirror.replies[""] = file.read_bytes()
    fetched(warehouse, "norges", "2023-04-24")
    given = pd.read_csv(file, sep=";").query("TIME_PERIOD == '2023-04-24'").set_index("TENOR")["OBS_VALUE"]
    annual_pct = 100 * np.expm1(warehouse.curve("norges", "2023-04-24").zero_pct([1, 2, 10]) / 100)
    assert annual_pct == pytest.approx(given[["12M", "2Y", "10Y"]].to_numpy(), abs=1e-6)


@pytest.mark.slow
def test_real_brazil_and_cpi(warehouse, mirror, real_data):
    mirror.replies = {
        "NegT202103": (real_data / "br" / "NegT202103.zip").read_bytes(),
        "CPIAUCNS": (real_data / "us" / "CPIAUCNS.csv").read_bytes(),
        "chaw": (real_data / "uk" / "ons_rpi.csv").read_bytes(),
    }
    fetched(warehouse, "br", DAYS[0], DAYS[2], "nelson_siegel")
    assert curve_dates(warehouse, "br") == list(map(str, DAYS[:3]))
    assert all(warehouse.fetch(market).succeeded for market in ("us_real", "uk_real"))
    stored = warehouse.sql("SELECT index_value FROM price_indices WHERE month = '2020-01-01' ORDER BY market")
    assert stored["index_value"].tolist() == [290.6, 257.971]
