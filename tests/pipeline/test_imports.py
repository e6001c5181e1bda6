"""A publisher's own curves, stored as given."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from curvelib import InputError
from curvelib.config import parse_config
from curvelib.sources.published_curves import read_published_curves
from curvelib.sources.settings import Context
from tests.made_up import DATES

CONFIG = '[markets.official]\nextends = "us"\n'
# Made up, in the Federal Reserve's layout. The second day is Nelson-Siegel, and its yields stop at 7 years.
PARAMETERS = f"""Note: these numbers are simulated

Date,BETA0,BETA1,BETA2,BETA3,SVENY07,SVENY30,TAU1,TAU2
{DATES[0]},4.2,-3.1,-80.5,82.25,2.9,4.0,3.5,3.7
{DATES[1]},4.0,-2.0,1.0,0,3.5,NA,2.5,-999.99
{DATES[2]},NA,NA,NA,NA,NA,NA,NA,NA
"""
YEARS = np.array([0.1, 0.6, 1, 2.3, 5, 9.9, 17.1, 29.5])


def svensson_pct(years, beta0, beta1, beta2, beta3, tau1, tau2):
    first, second = years / tau1, years / tau2
    slope, other = -np.expm1(-first) / first, -np.expm1(-second) / second
    return beta0 + beta1 * slope + beta2 * (slope - np.exp(-first)) + beta3 * (other - np.exp(-second))


def zeros_pct(warehouse, day, years, compounding="continuous"):
    query = "SELECT zero_rate('official', ?, years, compounding := ?) FROM unnest(?) AS asked (years) ORDER BY years"
    return warehouse.sql(query, [day, compounding, list(map(float, years))]).iloc[:, 0].to_numpy(dtype=float)


def saved(path, text):
    path.write_text(text)
    return path


@pytest.fixture
def official(warehouse):
    (warehouse.home / "curvelib.toml").write_text(CONFIG)
    return warehouse


@pytest.mark.slow
def test_parameters_give_back_their_closed_form_and_are_marked_as_imported(official, cli, tmp_path):
    done = cli("import", "--market", "official", saved(tmp_path / "fed.csv", PARAMETERS))
    assert done.returncode == 0
    assert "continuously compounded" in done.stderr
    expected = svensson_pct(YEARS, 4.2, -3.1, -80.5, 82.25, 3.5, 3.7)
    assert zeros_pct(official, DATES[0], YEARS) == pytest.approx(expected, abs=5e-4)
    assert official.curve("official", DATES[1]).longest_years == 7
    fits = official.sql("SELECT model, is_best, is_imported FROM fit_diagnostics")
    assert fits.to_numpy().tolist() == [["imported", True, True]] * 2
    beta0 = official.sql("SELECT value FROM curve_parameters WHERE parameter = 'beta0' ORDER BY curve_date")
    assert beta0["value"].tolist() == pytest.approx([0.042, 0.04])
    assert official.sql("SELECT stored_rows, rows_read FROM source_files").iloc[0].tolist() == [2, 4]
    assert official.run("official").succeeded
    assert "imported" in official.report("official").read_text()


@pytest.mark.slow
def test_a_table_keeps_its_compounding_through_a_correction_a_rebuild_and_a_retraction(
    official, cli, tmp_path
):
    first = saved(
        tmp_path / "first.csv", f"date,1Y,2Y,5Y,10Y\n{DATES[0]},1,2,2.5,3\n{DATES[1]},1,2,2.5,3.5\n"
    )
    official.import_curves("official", first, compounding="annual")
    assert official.import_curves("official", first, compounding="annual").files[0].status == "unchanged"
    later = saved(tmp_path / "later.csv", f"date,years,zero_pct\n{DATES[1]},0.7,4\n{DATES[1]},10,5\n")
    official.import_curves("official", later, compounding="semiannual")

    times = official.sql("SELECT ingested_at FROM source_files ORDER BY ALL")
    assert cli("rebuild", "--from-archive").returncode == 0
    assert official.sql("SELECT ingested_at FROM source_files ORDER BY ALL").equals(times)
    assert zeros_pct(official, DATES[0], [1, 2, 5, 10], "annual") == pytest.approx([1, 2, 2.5, 3], abs=1e-6)
    assert zeros_pct(official, DATES[1], [0.7, 10], "semiannual") == pytest.approx([4, 5], abs=1e-6)

    (file,) = official.import_curves("official", first, compounding="annual").files
    assert f"1 of its curves were replaced by later.csv, and stay so: {DATES[1]}" in file.notes[0]
    official.retract("official", first)
    assert zeros_pct(official, DATES[1], [10], "semiannual") == pytest.approx([5], abs=1e-6)
    official.retract("official", later)
    assert official.sql("FROM curve_points").empty


@pytest.mark.slow
def test_imported_curves_and_quotes_never_share_a_market(official, quotes_file, tmp_path):
    parameters = saved(tmp_path / "fed.csv", PARAMETERS)
    official.import_curves("official", parameters)
    assert "holds imported curves" in official.ingest("official", quotes_file).files[0].reason
    official.ingest("us", quotes_file)
    assert "has quotes" in official.import_curves("us", parameters).files[0].reason


def read(tmp_path, text, **keys):
    settings = parse_config({"markets": {"uk": keys}}).market("uk")
    context = Context(settings.conventions, settings.reading, date(2021, 3, 1))
    return read_published_curves(saved(tmp_path / "curves.csv", text), context)


def test_the_bank_of_englands_layout_has_bare_numbers_for_tenors(tmp_path):
    text = "UK nominal spot curve,,,\nMaturity,,,\nyears:,0.5,1,1.5\n31 Mar 2021,,0.9,1.1\n30 Apr 2021,0.8,1.0,1.2\n"
    rows = read(tmp_path, text).rows
    assert sorted(zip(rows["quote_date"].dt.month, rows["years"], rows["zero_pct"], strict=True)) == [
        (3, 1, 0.9),
        (3, 1.5, 1.1),
        (4, 0.5, 0.8),
        (4, 1, 1.0),
        (4, 1.5, 1.2),
    ]


@pytest.mark.parametrize(
    ("text", "unit", "years"),
    [
        ("tenor,zero_pct\n6,2.5\n24,2.6\n30Y,2.7\n", "months", [0.5, 2, 30]),
        ("date,6,24,360\n2021-03-01,2.5,2.6,2.7\n", "months", [0.5, 2, 30]),
        ("date,73,730,10950\n2021-03-01,2.5,2.6,2.7\n", "days", [0.2, 2, 30]),
        ("years,zero_pct\n0.5,2.5\n2,2.6\n", "months", [0.5, 2]),
    ],
)
def test_bare_tenors_are_in_the_markets_unit_unless_headed_years(tmp_path, text, unit, years):
    assert read(tmp_path, text, tenor_unit=unit).rows["years"].tolist() == pytest.approx(years)


def test_rates_that_look_like_discount_factors_are_read_once_their_unit_is_set(tmp_path):
    found = read(tmp_path, "date,1Y,2Y,3Y\n2021-03-01,0.95,0.9,0.85\n", yield_unit="percent")
    assert found.rows["zero_pct"].tolist() == [0.95, 0.9, 0.85]
    assert "look like discount factors" in found.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Discount factors,,,\ndate,1Y,2Y,5Y\n2021-03-01,1.002,1.003,0.99\n", "discount factors"),
        ("date,1Y,2Y,5Y,10Y\n2021-03-01,0.98,0.95,0.86,0.71\n", "discount factors"),
        ("years,rate\n0.5,99\n2,95\n10,71\n", "discount factors"),
        ("years,discount_factor\n1,0.98\n2,0.95\n", "discount factors"),
        ("date,3,12,24,60\n2021-03-01,2.5,2.6,2.7,2.8\n", "tenor_unit"),
        ("date,3,6,12,120,360\n2021-03-01,2.5,2.6,2.7,2.8,2.9\n", "tenor_unit"),
        ("years,zero_pct\n1,2.5\n2,oops\n", "row 3.*oops"),
        ("years,zero_pct\n1,2.5\n1,2.6\n", "another rate"),
        ("years,zero\n1,0.025\n2,0.026\n", "percent or fractions"),
        ("years,inflation_pct\n1,2.5\n", "neither Svensson"),
        ("Forward curve,,,\nyears:,1,2,3\n2021-03-01,2.5,2.6,2.7\n", "forward rates"),
        ("beta0,beta1,beta2,beta3,tau1,tau2\n4,-2,1,1,2.5,\n", "parameter is missing"),
        ("beta0,beta1,beta2,tau\n0.04,-0.02,0.01,2.5\n", "percent or fractions"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "name", ["fed_svensson_parameters.csv", pytest.param("fed_tips_parameters.csv", marks=pytest.mark.sweep)]
)
@pytest.mark.slow
def test_the_federal_reserves_curves_give_back_their_closed_form(official, real_data, name):
    assert official.import_curves("official", real_data / "us" / name, compounding="continuous").succeeded
    given = pd.read_csv(real_data / "us" / name)
    found = official.sql(
        "SELECT zero_rate('official', day, years) FROM unnest(?) AS days (day), unnest(?) AS asked (years) "
        "ORDER BY day, years",
        [given["Date"].tolist(), YEARS.tolist()],
    )
    expected = svensson_pct(YEARS, *given.iloc[:, 1:].to_numpy().T[..., None])
    gap_bp = 100 * np.abs(found.iloc[:, 0].to_numpy() - expected.ravel()).max()
    print(f"{name}: at most {gap_bp:.4f} bp")
    assert gap_bp < 0.05


def test_the_bank_of_englands_rates_come_back_as_given(official, real_data):
    path = real_data / "uk" / "boe_spot_month_end.csv"
    assert official.import_curves("official", path).succeeded
    gaps = official.sql(
        "SELECT zero_rate('official', month_end, years) - zero_pct FROM read_csv(?)", [str(path)]
    )
    assert (gaps.iloc[:, 0].abs() < 1e-6).all()


@pytest.mark.parametrize(
    ("title", "given", "count"),
    [
        ("Zero rates (annually compounded)", None, 1),
        ("Zero rates with semi-annual compounding", None, 2),
        ("Compounding: annual", None, 1),
        ("Continuously compounded annual zero rates", None, 1e7),
        ("Zero rates (annually compounded)", "semiannual", 2),
    ],
)
def test_a_file_may_say_how_it_compounds(official, tmp_path, title, given, count):
    path = saved(tmp_path / "zeros.csv", f"{title}\nDate,1Y,5Y\n2021-03-01,4,5\n")
    assert official.import_curves("official", path, compounding=given).succeeded
    found = official.sql("SELECT zero_rate('official', '2021-03-01', 5)").iat[0, 0]
    assert found == pytest.approx(100 * count * np.log1p(0.05 / count))


def test_a_compounding_that_cannot_be_read_is_refused(official, tmp_path):
    path = saved(tmp_path / "zeros.csv", "Zero rates compounded quarterly\nDate,1Y,5Y\n2021-03-01,4,5\n")
    assert not official.import_curves("official", path).succeeded
