"""Later files, late terms, retractions, and the record that they leave."""

import hashlib
import json
from datetime import UTC, date, datetime, timedelta, timezone

import pytest

import curvelib
from curvelib.store import open_private
from tests.made_up import DATES, assert_same_rows, snapshot, true_zero_pct, us_quotes, write

MODEL = "nelson_siegel"
TERMS = ["bond_id", "maturity_date", "coupon_pct"]
PRICES = ["date", "bond_id", "clean_price"]


@pytest.fixture
def original(tmp_path):
    return write(us_quotes(), tmp_path / "original.csv")


@pytest.fixture
def correction(tmp_path):
    """The middle day again, 5 bp higher."""
    quotes = us_quotes(level_pct=4.05)
    return write(quotes[quotes["date"] == DATES[1]], tmp_path / "correction.csv")


def ten_year_pct(warehouse, day=DATES[1]):
    return warehouse.sql("SELECT zero_rate('us', ?, 10)", [day]).iloc[0, 0]


def statuses(warehouse):
    return warehouse.sql("FROM quote_sources")["status"].value_counts().to_dict()


@pytest.mark.slow
def test_a_later_file_wins_and_refits_only_its_date(warehouse, original, correction):
    warehouse.run("us", original, models=MODEL)
    summary = warehouse.run("us", correction, models=MODEL)

    assert summary.fitted_dates == (date.fromisoformat(DATES[1]),)
    assert ten_year_pct(warehouse) == pytest.approx(true_zero_pct(10, 4.06), abs=1e-4)
    assert statuses(warehouse) == {"in_force": 45, "replaced": 15}
    assert warehouse.run("us", original, models=MODEL).fitted_dates == ()


@pytest.mark.slow
def test_a_growing_archive_fits_only_its_new_days(warehouse, original, tmp_path):
    warehouse.run("us", write(us_quotes(DATES[:2]), tmp_path / "so_far.csv"), models=MODEL)
    assert warehouse.run("us", original, models=MODEL).fitted_dates == (date.fromisoformat(DATES[2]),)


@pytest.mark.slow
def test_fits_older_than_their_quotes_say_so_and_do_not_compete(warehouse, original, correction):
    warehouse.run("us", original, models=MODEL)
    warehouse.ingest("us", correction)
    assert warehouse.status()["stale_fits"].tolist() == [1]

    warehouse.run("us", date=DATES[1], models="bspline")
    fits = warehouse.sql(
        "SELECT model, is_stale, is_best FROM fit_diagnostics WHERE curve_date = ?", [DATES[1]]
    )
    assert sorted(fits.values.tolist()) == [["bspline", False, True], [MODEL, True, False]]


@pytest.mark.slow
def test_the_views_show_the_new_curve_and_as_of_the_old_one(warehouse, original, correction):
    before_any = datetime.now(UTC)
    warehouse.run("us", original, models=MODEL)
    between = datetime.now(UTC)
    warehouse.run("us", correction, models=MODEL)

    def as_of(moment):
        return warehouse.sql("SELECT zero_rate_as_of('us', ?, 10, ?)", [DATES[1], moment]).iloc[0, 0]

    old_pct = pytest.approx(true_zero_pct(10, 4.01), abs=1e-4)
    in_taipei = between.astimezone(timezone(timedelta(hours=8)))
    for moment in [between, between.replace(tzinfo=None), in_taipei, in_taipei.isoformat()]:
        assert as_of(moment) == old_pct
    assert as_of(datetime.now(UTC)) == pytest.approx(ten_year_pct(warehouse))
    assert warehouse.sql("FROM curve_as_of('us', ?, ?)", [DATES[1], before_any]).empty
    points = warehouse.sql("FROM curve_as_of('us', ?, ?)", [DATES[1], between]).set_index("tenor_months")
    assert points["zero_pct"][120] == old_pct
    for misspelt in [
        "SELECT zero_rate_as_of('us', ?, 10, ?, model := 'x')",
        "FROM curve_as_of('us', ?, ?, model := 'x')",
    ]:
        with pytest.raises(curvelib.ConfigError, match='unknown model "x"'):
            warehouse.sql(misspelt, [DATES[1], between])

    (revision,) = warehouse.sql("FROM curve_revisions").itertuples()
    assert (revision.reason, list(revision.source_files)) == ("quotes or terms changed", ["correction.csv"])
    assert revision.largest_par_change_bp == pytest.approx(5, abs=0.2)


@pytest.mark.slow
def test_as_of_takes_columns_and_follows_the_best_model_of_the_time(warehouse, original):
    warehouse.run("us", original, models="bspline")
    between = datetime.now(UTC)
    warehouse.run("us", models=MODEL)

    rates = warehouse.sql(
        "SELECT zero_rate_as_of(market, curve_date, 7, $moment) AS old, zero_rate_as_of(market, curve_date, 7, now()) "
        "AS new, zero_rate(market, curve_date, 7, model := 'bspline') AS bspline, "
        "zero_rate(market, curve_date, 7, model := model) AS own FROM fit_diagnostics WHERE model = 'nelson_siegel'",
        {"moment": between},
    )
    assert (rates["bspline"] != rates["own"]).all()
    assert rates["old"].tolist() == pytest.approx(rates["bspline"].tolist(), abs=1e-9)
    assert rates["new"].tolist() == pytest.approx(rates["own"].tolist(), abs=1e-9)


@pytest.mark.slow
def test_each_revision_says_why(warehouse, original):
    config = warehouse.home / "curvelib.toml"
    warehouse.run("us", original, date=DATES[0], models=MODEL)
    with (
        open_private(warehouse._home) as database,
        database.transaction(),
    ):  # As if an older release had made it.
        database.connection.execute("UPDATE private.fits SET price_rmse = 1")
    warehouse.run("us", date=DATES[0], models=MODEL, force=True)
    config.write_text("[models.nelson_siegel]\nweighting = 'price'\n")
    warehouse.run("us", date=DATES[0], models=MODEL)
    config.write_text(config.read_text() + "[markets.us]\nmin_years = 2\n")
    warehouse.run("us", date=DATES[0], models=MODEL)
    warehouse.retract("us", original)

    assert warehouse.sql("FROM curve_revisions ORDER BY revised_at")["reason"].tolist() == [
        "refitted on request",
        "the model's settings changed",
        "the market's settings changed",
        "the date's quotes were withdrawn",
    ]


@pytest.mark.slow
def test_a_run_records_its_inputs_settings_and_code(warehouse, original, correction):
    warehouse.run("us", original, models=MODEL)
    warehouse.run("us", correction, models=MODEL)

    runs = warehouse.sql("FROM runs ORDER BY started_at")
    hashes = [hashlib.sha256(file.read_bytes()).hexdigest() for file in (original, correction)]
    assert [list(each) for each in runs["input_sha256s"]] == [hashes[:1], hashes]
    assert json.loads(runs["market_settings"][0])["settlement_days"] == 1
    assert list(json.loads(runs["model_settings"][0])) == [MODEL]
    assert runs["code_version"].str.fullmatch(r"[\d.]+\+\w{10}").all()


def test_a_quote_leads_back_to_its_archived_file_and_row(warehouse, original):
    warehouse.ingest("us", original)
    source = warehouse.sql("FROM quote_sources WHERE quote_date = ? AND bond_id = 'B2029'", [DATES[2]]).iloc[
        0
    ]
    lines = (warehouse.home / "archive" / source["sha256"] / source["source_file"]).read_text().splitlines()
    assert lines[source["row_number"] - 1].startswith(f"{DATES[2]},B2029,")


@pytest.mark.slow
def test_retracting_a_correction_restores_what_it_replaced(cli, warehouse, original, correction):
    warehouse.run("us", original, models=MODEL)
    before = snapshot(warehouse)
    warehouse.run("us", correction, models=MODEL)

    assert cli("retract", "--market", "us", correction).returncode == 0

    assert_same_rows(snapshot(warehouse), before)
    assert statuses(warehouse) == {"in_force": 45, "retracted": 15}
    assert cli("retract", "--market", "us", correction).returncode == 1
    assert warehouse.run("us", correction, models=MODEL).files[0].status == "retracted"


@pytest.mark.slow
def test_retracting_the_only_file_leaves_no_curve(warehouse, original):
    warehouse.run("us", original, models=MODEL)
    original.unlink()
    assert warehouse.retract("us", "original.csv").succeeded
    assert all(rows.empty for rows in snapshot(warehouse).values())


@pytest.mark.slow
def test_retract_does_not_guess_between_files_of_one_name(warehouse, original, correction):
    first_hash = hashlib.sha256(original.read_bytes()).hexdigest()
    warehouse.ingest("us", original)
    correction.replace(original)
    with pytest.raises(curvelib.InputError, match=f"has changed.*{first_hash[:12]}"):
        warehouse.retract("us", original)
    assert warehouse.retract("us", first_hash[:12]).succeeded


@pytest.mark.slow
def test_quotes_wait_visibly_for_their_terms_in_either_order(warehouse, original, tmp_path):
    prices = write(us_quotes()[PRICES], tmp_path / "prices.csv")
    terms = write(us_quotes()[TERMS].drop_duplicates(), tmp_path / "terms.csv")

    waiting = warehouse.run("us", prices, models=MODEL)
    assert (waiting.waiting_quotes, statuses(warehouse)) == (45, {"waiting": 45})
    assert "waiting for its bond's terms" in waiting.failure
    assert warehouse.run("us", terms, models=MODEL).succeeded

    for name, files in {"terms_first": [terms, prices], "one_file": [original]}.items():
        other = curvelib.Warehouse(tmp_path / name)
        assert all(other.run("us", file, models=MODEL).succeeded for file in files)
        assert_same_rows(snapshot(other), snapshot(warehouse))


@pytest.mark.slow
def test_a_later_days_quotes_lend_their_terms_to_those_that_wait(warehouse, tmp_path):
    warehouse.ingest("us", write(us_quotes(DATES[:1])[PRICES], tmp_path / "prices.csv"))
    summary = warehouse.run("us", write(us_quotes(DATES[1:2]), tmp_path / "next.csv"), models=MODEL)
    assert [str(day) for day in summary.fitted_dates] == list(DATES[:2])


@pytest.mark.slow
def test_a_later_file_of_terms_can_mark_a_bond_callable(warehouse, original, tmp_path):
    warehouse.run("us", original, models=MODEL)
    terms = us_quotes()[TERMS].iloc[[5]].assign(call_date="2024-05-15")
    assert len(warehouse.run("us", write(terms, tmp_path / "terms.csv"), models=MODEL).fitted_dates) == 3
    assert set(warehouse.sql("FROM bond_fits WHERE NOT is_used")["bond_id"]) == {"B2027"}


@pytest.mark.slow
def test_a_file_is_read_again_when_its_reading_settings_change(warehouse, tmp_path):
    file = write(us_quotes(DATES[:1]).assign(date="03/02/2021"), tmp_path / "ambiguous.csv")
    for order, expected in [("month_first", "2021-03-02"), ("day_first", "2021-02-03")]:
        (warehouse.home / "curvelib.toml").write_text(f"[markets.us]\ndate_order = '{order}'\n")
        warehouse.ingest("us", file)
        assert warehouse.sql("SELECT DISTINCT quote_date::VARCHAR FROM bond_quotes").values.tolist() == [
            [expected]
        ]
