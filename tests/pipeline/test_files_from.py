"""A market that takes its rows from another market's files."""

import pandas as pd
import pytest

from curvelib import InputError
from tests.made_up import DATES, true_zero_pct, us_quotes, write

MODEL = "nelson_siegel"
CONFIG = f"""
[markets.us]
models = ["{MODEL}"]
skip_rows = {{ Issuer = ["agency"] }}

[markets.agency]
extends = "us"
files_from = "us"
skip_rows = {{}}
keep_rows = {{ Issuer = ["agency"] }}
"""


def both_issuers(path, dates, treasury_pct, agency_pct):
    agency = us_quotes(dates, agency_pct).assign(Issuer="agency", bond_id=lambda rows: "A" + rows["bond_id"])
    return write(pd.concat([us_quotes(dates, treasury_pct).assign(Issuer="treasury"), agency]), path)


def levels_pct(warehouse, day=DATES[0]):
    """The level of the true curve that each market's ten-year rate implies."""
    rates = warehouse.sql("SELECT zero_rate('us', $day, 10), zero_rate('agency', $day, 10)", {"day": day})
    return (rates.iloc[0] - true_zero_pct(10, 0)).astype(float).round(2).tolist()


def test_files_corrections_and_retractions_reach_a_follower_once_it_is_in_use(warehouse, tmp_path, cli):
    (warehouse.home / "curvelib.toml").write_text(CONFIG)
    first = warehouse.run("us", both_issuers(tmp_path / "first.csv", DATES[:1], 4, 4.5))
    assert first.followers == ()
    assert warehouse.status()["market"].tolist() == ["us"]

    assert warehouse.run("agency").succeeded
    assert levels_pct(warehouse) == [4, 4.5]

    correction = both_issuers(tmp_path / "correction.csv", DATES[:1], 4.1, 4.7)
    (follower,) = warehouse.run("us", correction).followers
    assert [str(day) for day in follower.fitted_dates] == [DATES[0]]
    assert levels_pct(warehouse) == [4.1, 4.7]

    assert cli("rebuild", "--from-archive", "--jobs", 1).returncode == 0
    assert levels_pct(warehouse) == [4.1, 4.7]

    with pytest.raises(InputError, match="retract it there"):
        warehouse.retract("agency", correction)
    warehouse.retract("us", correction)
    assert levels_pct(warehouse) == [4, 4.5]
    assert warehouse.run("agency").files == ()


def test_a_file_that_the_follower_cannot_read_is_noted_once(warehouse, quotes_file):
    table = '[markets.agency]\nextends = "us"\nfiles_from = "us"\nencoding = "utf-32"\n'
    (warehouse.home / "curvelib.toml").write_text(table)
    warehouse.ingest("us", quotes_file)
    (file,) = warehouse.ingest("agency", []).files
    assert file.stored_rows == 0
    assert "no row was taken" in file.notes[0]
    assert warehouse.ingest("agency", []).files == ()
