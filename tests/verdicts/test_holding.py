"""What the store, the commands and the report do with a held day."""

import shutil
import tarfile
from datetime import UTC, date, datetime

import pandas as pd
import pytest

import curvelib
from curvelib.errors import FitError
from tests.made_up import DATES, us_quotes, write
from tests.store.make_format import FORMATS, MARKET

DAY = "2021-03-04"
MODEL = "nelson_siegel"
GOOD = us_quotes([*DATES, DAY], noise=0.01).query("date == @DAY")
BAD = GOOD.assign(clean_price=GOOD["clean_price"] + 3)


@pytest.fixture(scope="module")
def held_home(tmp_path_factory):
    """Three good days, and a fourth whose prices are all 3 too high."""
    folder = tmp_path_factory.mktemp("held")
    warehouse = curvelib.Warehouse(folder / "home")
    files = [write(us_quotes(noise=0.01), folder / "base.csv"), write(BAD, folder / "bad.csv")]
    summary = warehouse.run("us", files, models=[MODEL, "bspline"], jobs=1)
    assert summary.succeeded
    assert list(summary.held_days) == [date.fromisoformat(DAY)]
    return warehouse.home


@pytest.fixture
def held(held_home, warehouse):
    shutil.copytree(held_home, warehouse.home, dirs_exist_ok=True)
    return warehouse


def verdicts(warehouse):
    return warehouse.sql("SELECT verdict FROM curve_verdicts ORDER BY curve_date")["verdict"].tolist()


def published_models(warehouse):
    return warehouse.sql("SELECT DISTINCT model FROM curve_points WHERE curve_date = ? ORDER BY 1", [DAY])[
        "model"
    ].tolist()


def rate_as_of(warehouse, moment):
    query = "SELECT zero_rate_as_of('us', ?, 1, ?) AS rate"
    return warehouse.sql(query, [DAY, moment.isoformat()])["rate"][0]


def test_a_held_day_is_a_gap_with_a_reason_and_its_fits_stay_visible(held):
    for view in ("curve_points", "bond_marks"):
        assert str(held.sql(f"SELECT max(curve_date)::DATE::VARCHAR FROM {view}").iloc[0, 0]) == DATES[-1]
    for macro in (
        f"rich_cheap('us', '{DAY}')",
        f"curve_as_of('us', '{DAY}', '2999-01-01')",
        f"curve_as_of('us', '{DAY}', '2999-01-01', model := '{MODEL}')",
        f"league_table('us', from_date := '{DAY}')",
    ):
        assert held.sql(f"FROM {macro}").empty, macro
        assert not held.sql(f"FROM {macro.replace(DAY, DATES[-1])}").empty, macro
    assert held.sql(f"SELECT zero_rate('us', '{DAY}', 5, model := '{MODEL}')").isna().all(axis=None)
    (gap,) = held.sql("FROM curve_gaps").itertuples()
    assert gap.reason.startswith("the day is held: price_shift")
    assert (
        held.sql(f"SELECT status, is_held FROM fit_diagnostics WHERE curve_date = '{DAY}'")
        .to_numpy()
        .tolist()
        == [["ok", True]] * 2
    )
    assert held.status()["latest_curve_date"][0] == pd.Timestamp(DATES[-1])
    with pytest.raises(FitError, match=f"is held for us on {DAY}: price_shift"):
        held.curve("us", DAY)
    page = held.report("us").read_text()
    assert f"<time>{DATES[-1]}</time>" in page
    assert f"{DAY} is held" in page


def test_a_run_of_held_days_alone_fails_and_a_model_added_later_is_held_too(held, cli):
    result = cli("run", "--market", "us", "--date", DAY, "--models", "bootstrap")
    assert result.returncode == 1
    assert f"{DAY} is held: price_shift" in result.stderr
    assert not published_models(held)
    status = cli("status", "--check")
    assert status.returncode == 1
    assert "price_shift" in status.stdout


@pytest.mark.slow
def test_a_correction_publishes_only_the_fits_to_the_corrected_quotes(held, tmp_path):
    while_held = datetime.now(UTC)
    held.ingest("us", write(GOOD, tmp_path / "good.csv"))
    assert not published_models(held)
    summary = held.run("us", models=MODEL, jobs=1)
    assert (summary.succeeded, summary.warnings) == (True, ())
    assert (verdicts(held), published_models(held)) == (["pass"] * 4, [MODEL])
    assert pd.isna(rate_as_of(held, while_held))
    assert rate_as_of(held, datetime.now(UTC)) == pytest.approx(held.curve("us", DAY).zero_pct(1), abs=1e-4)


@pytest.mark.slow
def test_a_release_survives_a_new_name_and_a_rebuild_and_covers_no_other_quotes(held, cli, tmp_path):
    while_held = datetime.now(UTC)
    assert cli("release", "--market", "us", "--date", DATES[0], "--reason", "why not").returncode == 1
    assert cli("release", "--market", "us", "--date", DAY, "--reason", " ").returncode == 2
    assert cli("release", "--market", "us", "--date", DAY, "--reason", "the dealer agrees").returncode == 0
    assert published_models(held) == ["bspline", MODEL]
    assert len(held.sql(f"FROM bond_marks WHERE curve_date = '{DAY}'")) == len(BAD)
    assert pd.isna(rate_as_of(held, while_held))
    assert rate_as_of(held, datetime.now(UTC)) == pytest.approx(held.curve("us", DAY).zero_pct(1), abs=1e-4)
    query = "SELECT released_at, release_reason FROM curve_verdicts WHERE verdict = 'released'"
    release = held.sql(query)
    assert release["release_reason"].tolist() == ["the dealer agrees"]

    (held.home / "curvelib.toml").write_text(f'[markets.notes]\nextends = "us"\nmodels = ["{MODEL}"]')
    held.rename_market("us", "notes")
    shutil.rmtree(held.home / "archive" / "ledgers")
    assert "notes.json is missing" in cli("doctor").stdout
    assert cli("rebuild").returncode == 0
    assert cli("doctor").returncode == 0
    (held.home / "archive" / "ledgers" / "notes.json").write_text("damaged")
    assert cli("rebuild", "--from-archive").returncode == 0
    pd.testing.assert_frame_equal(held.sql(query), release)
    assert published_models(held) == ["bspline", MODEL]

    summary = held.run(
        "notes", write(BAD.assign(clean_price=BAD["clean_price"] + 0.5), tmp_path / "again.csv")
    )
    assert (summary.succeeded, verdicts(held)[-1], published_models(held)) == (
        False,
        "released",
        ["bspline", MODEL],
    )


@pytest.mark.slow
def test_a_threshold_judges_again_and_refits_nothing(held):
    for table, verdict, models in [("hold = false", "warn", ["bspline", MODEL]), ("", "held", [])]:
        before = datetime.now(UTC)
        (held.home / "curvelib.toml").write_text(f"[markets.us]\n{table}")
        assert held.run("us", models=MODEL).fitted_dates == ()
        assert (verdicts(held)[-1], published_models(held)) == (verdict, models)
    assert pd.notna(rate_as_of(held, before))


@pytest.mark.slow
def test_days_published_before_verdicts_are_releases_that_cover_no_other_quotes(tmp_path, cli):
    with tarfile.open(FORMATS / "1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    old = curvelib.Warehouse(tmp_path / "home")
    with (old.home / "curvelib.toml").open("a") as config:
        config.write(f'error_ceiling_bp = 0.001\nmodels = ["{MODEL}"]')
    old.run(MARKET, models=MODEL, jobs=1, force=True)
    first = "SELECT verdict, release_reason FROM curve_verdicts ORDER BY curve_date LIMIT 1"
    assert old.sql(first).iloc[0].tolist() == ["released", "published before days were judged"]
    assert cli("rebuild", "--from-archive", "--home", old.home).returncode == 0
    assert verdicts(old)[0] == "released"
    old.run(MARKET, write(us_quotes(DATES[:1], 4.01, noise=0.01), tmp_path / "new.csv"), jobs=1)
    assert old.sql("FROM curve_verdicts ORDER BY curve_date")["has_held_change"][0]


@pytest.mark.slow
def test_fit_warns_and_gives_its_verdict():
    with pytest.warns(UserWarning, match=f"{DAY} would be held: price_shift"):
        day = curvelib.fit(pd.concat([us_quotes(noise=0.01), BAD]), "us", date=DAY, models=MODEL)
    assert (day.verdict, day.fit_diagnostics["is_held"].tolist()) == ("held", [True])
    assert curvelib.fit(GOOD, "us", models=MODEL).verdict == "pass"
