import os

import pytest

from tests.made_up import us_quotes
from tests.sources.layouts import BROKER, TERMS
from tests.sources.samples import xlsx_bytes

ZERO_RATES = "date,years,zero_pct\n2021-03-01,1,1.5\n2021-03-01,5,2\n2021-03-01,10,2.5\n"


@pytest.fixture
def inspect(cli, warehouse, tmp_path):
    """Inspect a frame, a text or bytes, in a market with one quick model."""

    def run(content, settings=""):
        (warehouse.home / "curvelib.toml").write_text(f'[markets.us]\nmodels = ["nelson_siegel"]\n{settings}')
        content = content if isinstance(content, str | bytes) else content.to_csv(index=False)
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("inspect", "--market", "us", tmp_path / "file")

    return run


def test_inspect_shows_the_reading_and_stores_nothing(cli, warehouse, tmp_path):
    path = tmp_path / "broker.csv"
    path.write_text("Made-up offers\n" + BROKER + "000000AE5,TREAS NOTE,2,02/30/2031,99,99.1\n")
    result = cli("inspect", "--market", "us", "--date", "2021-03-15", path)
    shown = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert result.returncode == 1
    assert {
        "Table, with its header in row 2:",
        "Maturity Date maturity_date month first",
        "Price Bid bid_price per 100 face",
        "1 quotes of type inflation_linked, 2021-03-15",
        "1: title row",
        "1, such as row 6: Maturity Date: '02/30/2031' is not a date",
        "1 bond (000000AE5) would be lost to quarantine",
    } <= set(shown)
    assert not (warehouse.home / "private").exists()


@pytest.mark.slow
def test_the_lines_that_inspect_prints_make_a_refused_file_readable(cli, warehouse, tmp_path):
    path, quotes = tmp_path / "bare.csv", us_quotes()
    quotes[["date", "bond_id", "maturity_date", "coupon_pct", "clean_price"]].to_csv(
        path, header=False, index=False
    )
    assert "curvelib inspect --market us" in cli("ingest", "--market", "us", path).stderr

    result = cli("inspect", "--market", "us", path)
    assert result.returncode == 1
    (warehouse.home / "curvelib.toml").write_text(result.stdout[result.stdout.index("[markets.us]") :])
    assert warehouse.ingest("us", path).succeeded
    stored = warehouse.sql("SELECT clean_price FROM bond_quotes")["clean_price"]
    assert sorted(stored) == pytest.approx(sorted(quotes["clean_price"]))


@pytest.mark.slow
def test_a_file_name_need_not_be_utf_8(warehouse, tmp_path):
    path = tmp_path / os.fsdecode(b"cota\xe7\xf5es.csv")
    try:
        path.write_text(TERMS, encoding="utf-8")
    except OSError:
        pytest.skip("this file system takes only UTF-8 names")
    assert warehouse.ingest("tw", path).succeeded
    assert warehouse.sql("SELECT source_file FROM source_files").iat[0, 0] == r"cota\xe7\xf5es.csv"
    assert warehouse.retract("tw", path).succeeded


def test_a_sound_file_would_get_a_curve(inspect):
    result = inspect(us_quotes())
    assert (result.returncode, "would get a curve" in result.stdout) == (0, True)


@pytest.mark.parametrize(
    ("spoil", "settings", "fault"),
    [
        (lambda quotes: quotes.drop(columns="coupon_pct"), "", "would wait for coupon_pct"),
        (lambda quotes: quotes.assign(bond_type="TIPS"), "", "Give it to --market us_real"),
        (lambda quotes: quotes.assign(bond_type="Q"), "", "for an unknown type"),
        (
            lambda quotes: quotes.assign(bond_id="T"),
            'columns = { bond_id = "bond_id" }',
            "merged into 1 bond",
        ),
        (lambda quotes: quotes.head(2), "", "would get no curve"),
        (lambda quotes: quotes, 'keep_rows = { bond_id = "none" }', "every row is skipped"),
    ],
)
def test_inspect_fails_if_a_run_would_fit_nothing_or_lose_or_merge_bonds(inspect, spoil, settings, fault):
    result = inspect(spoil(us_quotes()), settings)
    assert fault in result.stdout
    assert result.returncode == 1
    assert 'bond_type = ""' not in result.stdout


@pytest.mark.slow
def test_terms_in_the_store_count(inspect, warehouse, tmp_path):
    quotes = us_quotes()
    terms = quotes[["bond_id", "maturity_date", "coupon_pct"]].drop_duplicates()
    assert inspect(terms).returncode == 0
    warehouse.ingest("us", tmp_path / "file")
    assert inspect(quotes[["date", "bond_id", "clean_price"]]).returncode == 0


def test_import_is_advised_only_for_rates_that_are_said_to_be_zero_rates(inspect):
    result = inspect(ZERO_RATES)
    assert result.returncode == 0
    assert "1 curves, 2021-03-01" in result.stdout
    assert "curvelib import --market us" in result.stdout
    unsaid = inspect(ZERO_RATES.replace("zero_pct", "yield"))
    assert unsaid.returncode == 1
    assert "curvelib import --market us" not in unsaid.stdout


def test_every_sheet_is_listed(inspect):
    quotes = us_quotes().astype(str)
    book = xlsx_bytes(About=[["Made up"]], Prices=[list(quotes), *quotes.to_numpy().tolist()])
    shown = inspect(book).stdout
    assert "'About': 1 rows, not read" in shown
    assert f"'Prices': {len(quotes) + 1} rows, read" in shown


@pytest.mark.parametrize(("maturity", "is_named"), [("2029-08-31", True), ("2029-08-15", False)])
def test_the_us_rule_for_february_is_named_where_it_matters(inspect, maturity, is_named):
    text = f"date,bond_id,maturity_date,coupon_pct,clean_price\n2021-04-06,A,{maturity},5,100\n"
    assert ('day_count = "30/360 US"' in inspect(text, 'day_count = "30/360"').stdout) == is_named


def test_a_choice_that_is_pasted_unmade_settles_nothing(inspect):
    text = "date,beta0,beta1,beta2,tau1\n2021-03-01,0.045,-0.015,0,3\n"
    advice = inspect(text).stdout.split("[markets.us]\n")[1]
    assert "yield_unit" in advice
    assert inspect(text, advice).returncode == 1


def test_the_ecbs_spot_rates_are_for_import(inspect):
    rows = "".join(f"YC.B.SR_{years}Y6M,SR_{years}Y6M,2021-06-16,3.{years}\n" for years in (1, 5, 9))
    assert "curvelib import --market us" in inspect("KEY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE\n" + rows).stdout
