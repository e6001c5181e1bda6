"""What a fetch asks for and stores, and what it says of each fault. All the figures are made up."""

import io
import json
import re
import shutil
import zipfile
from datetime import date, timedelta

import pandas as pd
import pyarrow.parquet as pq
import pytest

import curvelib
from curvelib.fetching import asking
from tests import made_up
from tests.airflow_dags.deliveries import curve_dates
from tests.fetching.mirror import DAYS, fred, negt, weekdays
from tests.real_markets.simulated import both_kinds, monthly_index
from tests.sources import publishers as made

pytestmark = pytest.mark.slow

MODEL = "nelson_siegel"
TEXTS = list(map(str, DAYS))
TODAY = date.today()


@pytest.fixture
def fetch(cli, mirror):
    def run(market, first=None, last=None):
        dates = [*(["--from", first] if first else []), *(["--to", last] if last else [])]
        return cli("fetch", "--market", market, *dates, "--models", MODEL, "--jobs", 1)

    return run


def ten_years_pct(warehouse, market):
    query = "SELECT zero_pct FROM curve_points WHERE market = ? AND is_best AND tenor_months = 120 ORDER BY curve_date"
    return warehouse.sql(query, [market])["zero_pct"].tolist()


def problems(cli):
    return {
        each["kind"]: each["message"]
        for each in json.loads(cli("status", "--format", "json").stdout)["problems"]
    }


def with_level_raised(market, day, days, by_pct):
    """The market's file, in which the publisher has revised one day."""
    usual = made.parameters

    def raised(each):
        return [round(usual(each)[0] + by_pct * (each == day), 5), *usual(each)[1:]]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(made, "parameters", raised)
        return {"fed": made.fed_parameters, "us_par": made.treasury_par_yields, "br": negt}[market](days)


def test_a_new_market_gets_the_last_month_and_then_only_what_is_missing(fetch, mirror, warehouse):
    days = weekdays(TODAY - timedelta(days=60), TODAY)
    mirror.days = days[:-4]
    assert fetch("fed").returncode == 0
    first = date.fromisoformat(curve_dates(warehouse, "fed")[0])
    assert 26 <= (TODAY - first).days <= 31
    mirror.days = days[:-1]
    assert fetch("fed").returncode == 0
    assert curve_dates(warehouse, "fed") == [str(day) for day in days[:-1] if day >= first]
    assert warehouse.sql("SELECT stored_rows FROM source_files ORDER BY file_id")["stored_rows"].iloc[-1] == 3


@pytest.mark.parametrize("market", ["fed", "us_par"])
def test_the_same_bytes_give_other_dates_and_a_rebuild_gives_the_same_store(fetch, cli, warehouse, market):
    assert fetch(market, DAYS[3], DAYS[4]).returncode == 0
    assert curve_dates(warehouse, market) == TEXTS[3:]
    assert fetch(market, DAYS[0], DAYS[1]).returncode == 0
    assert curve_dates(warehouse, market) == TEXTS[:2] + TEXTS[3:]
    assert len(warehouse.sql("FROM source_files WHERE reader <> 'policy_rate'")) == 1

    views = ["curve_points", "bond_quotes", "curve_parameters"]
    before = made_up.snapshot(warehouse, views)
    assert cli("rebuild", "--from-archive").returncode == 0
    made_up.assert_same_rows(made_up.snapshot(warehouse, views), before)
    again = fetch(market, DAYS[0], DAYS[1])
    assert (again.returncode, "already in the store" in again.stdout) == (0, True)


def test_an_interrupted_fetch_asks_only_for_the_rest(fetch, mirror, warehouse):
    mirror.days = [date(2021, 2, 25), date(2021, 2, 26), *DAYS[:2]]

    def interrupt(label, done, _total):
        if label.startswith("Fetching") and done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        warehouse.fetch("br", start=mirror.days[0], end=DAYS[1], models=MODEL, progress=interrupt)
    assert [address[-14:] for address in mirror.take_addresses()] == ["NegT202102.ZIP"]
    assert fetch("br", mirror.days[0], DAYS[1]).returncode == 0
    assert [address[-14:] for address in mirror.take_addresses()] == ["NegT202103.ZIP"]
    assert curve_dates(warehouse, "br") == list(map(str, mirror.days))


@pytest.mark.parametrize("market", ["fed", "us_par"])
def test_a_history_that_comes_again_changes_only_the_revised_day(fetch, mirror, warehouse, market):
    fetch(market, DAYS[0], DAYS[2])
    before = ten_years_pct(warehouse, market)
    mirror.replies[""] = with_level_raised(market, DAYS[1], DAYS, 0.02)
    done = fetch(market, DAYS[3], DAYS[3])
    assert (done.returncode, "replaced" in done.stderr) == (0, True)
    after = ten_years_pct(warehouse, market)
    assert (after[0], after[2]) == (before[0], before[2])
    assert after[1] - before[1] == pytest.approx(0.02, abs=0.006)
    assert set(warehouse.sql("SELECT curve_date::VARCHAR AS day FROM curve_revisions")["day"]) == {TEXTS[1]}
    stored = warehouse.sql("SELECT stored_rows FROM source_files ORDER BY file_id")["stored_rows"]
    assert stored[1] == stored[0] * 2 / 3


@pytest.mark.parametrize("market", ["fed", "us_par"])
def test_a_revision_that_was_retracted_does_not_come_back_unasked(fetch, mirror, warehouse, market):
    fetch(market, DAYS[0], DAYS[1])
    before = ten_years_pct(warehouse, market)
    mirror.replies[""] = with_level_raised(market, DAYS[1], DAYS[:2], 0.02)
    fetch(market, DAYS[0], DAYS[1])
    assert ten_years_pct(warehouse, market) != before
    warehouse.retract(market, warehouse.sql("FROM source_files ORDER BY file_id")["sha256"].iloc[-1])
    assert "stays out" in fetch(market, DAYS[0], DAYS[1]).stderr
    mirror.replies[""] = with_level_raised(market, DAYS[1], DAYS, 0.02)
    fetch(market, DAYS[2], DAYS[2])
    assert ten_years_pct(warehouse, market)[:2] == before


@pytest.mark.parametrize("are_bytes_known", [False, True])
def test_a_revision_that_would_spoil_a_day_waits(fetch, mirror, cli, warehouse, are_bytes_known):
    mirror.replies[""] = negt(DAYS[:3])
    (file := warehouse.home / "own.zip").write_bytes(mirror.replies[""])
    warehouse.run("br", file, models=MODEL, jobs=1)
    before = ten_years_pct(warehouse, "br")
    mirror.replies[""] = with_level_raised("br", DAYS[1], DAYS, 3)
    if are_bytes_known:
        assert fetch("br", DAYS[3], DAYS[3]).returncode == 0
    assert f"to {DAYS[1]} is waiting for a release" in fetch("br", DAYS[1], DAYS[1]).stderr
    assert ten_years_pct(warehouse, "br")[:3] == before
    assert TEXTS[1] in problems(cli)["held_change"]


def test_an_impossible_curve_waits_until_it_is_released_or_retracted(fetch, mirror, cli, warehouse):
    fetch("fed", DAYS[0], DAYS[1])
    before = ten_years_pct(warehouse, "fed")
    mirror.replies[""] = with_level_raised("fed", DAYS[1], DAYS, 4)
    done = fetch("fed", DAYS[0], DAYS[1])
    assert (done.returncode, "replaced" in done.stderr) == (1, False)
    assert "400 bp from the published curve" in problems(cli)["held_change"]
    fetch("fed", DAYS[2], DAYS[2])  # The same bytes are read again.
    assert cli("rebuild", "--from-archive").returncode == 0
    assert ten_years_pct(warehouse, "fed")[:2] == before
    assert cli("release", "--market", "fed", "--date", DAYS[1], "--reason", "it is right").returncode == 0
    assert ten_years_pct(warehouse, "fed")[1] == pytest.approx(before[1] + 4)
    assert "held_change" not in problems(cli)

    mirror.replies[""] = with_level_raised("fed", DAYS[3], DAYS[3:], -4)
    fetch("fed", DAYS[3], DAYS[4])
    assert curve_dates(warehouse, "fed") == [*TEXTS[:3], TEXTS[4]]
    assert TEXTS[3] in problems(cli)["held_change"]
    warehouse.retract("fed", warehouse.sql("FROM source_files ORDER BY file_id")["sha256"].iloc[-1])
    assert "held_change" not in problems(cli)


@pytest.mark.parametrize("market", ["fed", pytest.param("br", marks=pytest.mark.slow)])
def test_the_publishers_latest_word_wins_though_its_file_came_before(fetch, mirror, cli, warehouse, market):
    first, revised = (with_level_raised(market, DAYS[1], DAYS[:2], by_pct) for by_pct in (0, 0.02))
    rates = []
    for reply in (first, revised, first, first, revised, first):
        mirror.replies[""] = reply
        assert fetch(market, DAYS[0], DAYS[1]).returncode == 0
        rates.append(ten_years_pct(warehouse, market))
    assert rates[0] == rates[2] == rates[3] == rates[5] != rates[1] == rates[4]
    assert len(warehouse.sql("FROM source_files")) == 5
    assert cli("rebuild", "--from-archive").returncode == 0
    assert ten_years_pct(warehouse, market) == rates[0]


def test_a_file_that_comes_back_is_audited_like_any_correction(fetch, mirror, warehouse):
    fetch("fed", DAYS[0], DAYS[0])
    wrong = with_level_raised("fed", DAYS[1], DAYS[:2], 4)
    for reply in (wrong, made.fed_parameters(DAYS[:2]), wrong):
        mirror.replies[""] = reply
        done = fetch("fed", DAYS[1], DAYS[1])
    assert (done.returncode, "400 bp from the published curve" in done.stderr) == (1, True)
    assert ten_years_pct(warehouse, "fed")[1] == pytest.approx(made.zero_pct(DAYS[1], 10), abs=1e-4)


@pytest.mark.parametrize("market", ["fed", pytest.param("br", marks=pytest.mark.slow)])
def test_a_held_day_is_asked_for_until_it_is_mended(fetch, mirror, warehouse, market, cli):
    fetch(market, DAYS[0], DAYS[2])
    mirror.replies[""] = with_level_raised(market, DAYS[3], DAYS, 4)
    fetch(market, None, DAYS[4])
    assert fetch(market, None, DAYS[4]).returncode == 0
    assert curve_dates(warehouse, market) == [*TEXTS[:3], TEXTS[4]]
    mirror.replies.clear()
    # The mended file has the name of the held one, whose wait is not its own.
    assert fetch(market, None, DAYS[4]).returncode == 0
    assert curve_dates(warehouse, market) == TEXTS
    assert not {"held", "held_change"} & set(problems(cli))
    mirror.requests = []
    fetch(market, None, DAYS[4])
    assert not mirror.requests


def test_a_held_file_does_not_fail_another_of_its_name(fetch, mirror):
    fetch("fed", DAYS[0], DAYS[1])
    for by_pct, code in [(4, 1), (0.02, 0)]:
        mirror.replies[""] = with_level_raised("fed", DAYS[1], DAYS, by_pct)
        assert fetch("fed", DAYS[1], DAYS[1]).returncode == code


def spoilt_day(market):
    """The market's file, in which the third day has figures that cannot be used, and words of the cause."""
    if market == "ecb":
        lines = made.ecb_parameters(DAYS).splitlines(keepends=True)
        return b"".join(
            x for x in lines if not (b"TAU1" in x and TEXTS[2].encode() in x)
        ), "parameter is missing"
    text = zipfile.ZipFile(io.BytesIO(negt(DAYS))).read("NegT.CSV").decode()
    if market == "br":
        return made.zipped({"NegT.CSV": re.sub(r"(?m)^(03/03.*LTN.*);.*$", r"\1;x", text)}), "'x'"
    return made.zipped({"NegT.CSV": re.sub(r"(?m)^03/03.*LTN.*\n", "", text)}), "not a fixed-rate LTN"


@pytest.mark.parametrize(
    "case", ["ecb", *(pytest.param(each, marks=pytest.mark.slow) for each in ("br", "br skipped"))]
)
def test_a_day_that_was_left_out_is_not_called_missing_and_is_asked_for_again(fetch, mirror, warehouse, case):
    market = case.split()[0]
    mirror.replies[""], cause = spoilt_day(case)
    for first, last, code in [(DAYS[0], DAYS[1], 0), (None, DAYS[2], 1), (None, DAYS[4], 0)]:
        done = fetch(market, first, last)
        assert (done.returncode, "no data" in done.stderr) == (code, False)
        assert bool(re.search(f"{DAYS[2]}, which had to be left out: .*({cause})", done.stderr)) == (
            not first
        )
    mirror.replies.clear()
    assert fetch(market, None, DAYS[4]).returncode == 0
    assert curve_dates(warehouse, market) == TEXTS


def test_terms_that_were_refused_are_asked_for_again(fetch, mirror, warehouse):
    mirror.replies["finanzagentur"] = 403, b""
    assert fetch("de", None, DAYS[0]).returncode == 1
    mirror.replies, mirror.requests = {}, []
    assert fetch("de", None, DAYS[0]).returncode == 0
    assert ["finanzagentur" in address for address in mirror.take_addresses()] == [True]
    assert curve_dates(warehouse, "de") == TEXTS[:1]
    fetch("de", None, DAYS[0])
    assert not mirror.requests


def test_a_figure_that_comes_again_leaves_the_users_correction(fetch, mirror, warehouse):
    mirror.days = DAYS[:2]
    fetch("fed", DAYS[0], DAYS[1])
    (file := warehouse.home / "mine.csv").write_bytes(with_level_raised("fed", DAYS[1], DAYS[1:2], 0.05))
    warehouse.import_curves("fed", file)
    corrected = ten_years_pct(warehouse, "fed")
    mirror.days = DAYS
    fetch("fed", None, DAYS[4])
    assert ten_years_pct(warehouse, "fed")[:2] == corrected
    assert curve_dates(warehouse, "fed") == TEXTS


def test_a_revised_index_changes_only_the_days_that_read_it(cli, mirror, warehouse, tmp_path):
    (warehouse.home / "curvelib.toml").write_text('[markets.us]\nkeep_rows = { bond_type = "fixed" }\n')
    days, index = ["2020-10-01", "2021-03-01"], monthly_index()
    warehouse.ingest("us", made_up.write(both_kinds(days), tmp_path / "quotes.csv"))
    assert cli("fetch", "--market", "us_real").returncode == 0
    assert curve_dates(warehouse, "us_real") == []
    warehouse.run("us_real", models=MODEL, jobs=1)

    index["2020-12"] += 0.5
    mirror.replies[""] = fred(index)
    summary = warehouse.fetch("us_real", jobs=1)
    assert summary.succeeded
    assert date(2020, 10, 1) not in summary.fitted_dates
    stored = warehouse.sql("SELECT index_value FROM price_indices WHERE market = 'us_real' ORDER BY month")
    assert stored["index_value"].tolist() == pytest.approx(index.tolist())
    assert warehouse.sql("SELECT is_stale FROM fit_diagnostics")["is_stale"].tolist() == [False, False]
    assert warehouse.fetch("us_real", jobs=1).files[0].status == "unchanged"

    mirror.replies.clear()
    assert [warehouse.fetch("us_real", jobs=1).files[0].status for _ in range(2)] == ["stored", "unchanged"]
    stored = warehouse.sql("SELECT index_value FROM price_indices WHERE market = 'us_real' ORDER BY month")
    assert stored["index_value"].tolist() == pytest.approx(monthly_index().tolist())


def test_a_market_that_reads_anothers_files_takes_the_same_dates(fetch, warehouse):
    fetch("br", DAYS[0], DAYS[0])
    warehouse.ingest("br_real", [])
    fetch("br", DAYS[2], DAYS[2])
    quoted = warehouse.sql("SELECT stored_rows FROM source_files WHERE market = 'br_real'")
    assert quoted["stored_rows"].tolist() == [2]


@pytest.fixture(scope="module")
def home_of_one_day(tmp_path_factory):
    home = tmp_path_factory.mktemp("one_day")
    (home / "march.zip").write_bytes(negt([date(2021, 3, 30)]))
    curvelib.Warehouse(home).run("br", home / "march.zip", models=MODEL, jobs=1)
    return home


@pytest.mark.parametrize(
    ("reply", "message", "request_count"),
    [
        (b"", "has no data for br on 2 days from 2021-03-31 to 2021-04-01: the server sent an empty file", 2),
        (
            (404, b"gone"),
            "has no data for br on 2 days from 2021-03-31 to 2021-04-01: the server answered 404",
            2,
        ),
        ((403, b"no"), "www4.bcb.gov.br refuses the download: the server answered 403", 1),
        ((429, b""), "4 attempts failed, the last with: the server answered 429", 4),
        ((429, b"", {"Retry-After": 900}), "asked for a pause of 900 seconds", 1),
        (b"<!DOCTYPE html><html>Are you human?</html>", "sent an HTML page, not data. It may be down", 1),
        (negt([date(2021, 3, 31)])[:-40], "the file is cut short or damaged", 4),
        (made.zipped({"NegT.CSV": "A;B\n1;2\n"}), "www4.bcb.gov.br may have changed its layout", 1),
    ],
    ids=["empty", "404", "403", "429", "429 with a pause", "web page", "cut zip", "another layout"],
)
def test_a_fault_is_named_and_loses_nothing(
    fetch, mirror, warehouse, home_of_one_day, reply, message, request_count
):
    shutil.copytree(home_of_one_day, warehouse.home, dirs_exist_ok=True)
    before = made_up.snapshot(warehouse, ["curve_points", "bond_quotes"])
    mirror.replies[""], mirror.requests = reply, []
    done = fetch("br", None, "2021-04-01")
    assert (done.returncode, len(mirror.requests)) == (1, request_count)
    assert message in done.stderr
    made_up.assert_same_rows(made_up.snapshot(warehouse, list(before)), before)


def test_a_fault_keeps_what_came_before_it_and_holds_up_no_other_source(fetch, mirror, warehouse):
    mirror.days = [date(2021, 2, 26), DAYS[0]]
    mirror.replies["NegT202103"] = 403, b""
    assert fetch("br", *mirror.days).returncode == 1
    assert curve_dates(warehouse, "br") == ["2021-02-26"]
    assert fetch("fed", *mirror.days).returncode == 0
    mirror.replies.clear()
    assert fetch("br", None, DAYS[0]).returncode == 0
    assert curve_dates(warehouse, "br") == ["2021-02-26", TEXTS[0]]


def test_a_frozen_series_needs_attention_until_it_moves(fetch, cli, mirror):
    days = weekdays(TODAY - timedelta(days=50), TODAY)
    mirror.days = days[:5]
    assert "frozen" not in fetch("fed", days[0], days[4]).stderr
    assert "frozen" not in problems(cli)
    done = fetch("fed")
    assert done.returncode == 1
    assert f"looks frozen: its newest date is {days[4]}" in done.stderr
    assert str(days[4]) in problems(cli)["frozen"]
    mirror.days = days[:-1]
    assert fetch("fed").returncode == 0
    assert "frozen" not in problems(cli)


def test_requests_name_curvelib_and_keep_their_distance(fetch, mirror, monkeypatch):
    monkeypatch.setattr(asking, "SECONDS_BETWEEN_REQUESTS", 2)
    monkeypatch.setattr(asking.time, "sleep", (pauses := []).append)
    mirror.days = []
    fetch("us_par", "2020-12-31", "2021-01-04")
    assert [pause > 0 for pause in pauses] == [False, True]
    for request in mirror.requests:
        assert request.headers["User-Agent"].startswith("curvelib/")
        assert "text/csv" in request.headers["Accept"]


def test_the_credit_is_given_once_and_goes_with_exports_and_the_report(fetch, cli, warehouse, tmp_path):
    credit = "Federal Reserve Board, nominal Svensson curve"
    first = fetch("fed", DAYS[0], DAYS[0])
    assert f"Source: {credit}.\nTerms of use: Public domain" in first.stderr
    assert "Terms of use" not in fetch("fed", DAYS[1], DAYS[1]).stderr
    assert credit in warehouse.report("fed").read_text(encoding="utf-8")
    about = pd.read_excel(
        warehouse.export(tmp_path / "curves.xlsx"), "about", index_col="item", engine="calamine"
    )
    assert about.loc["credit", "meaning"] == f"fed: {credit}"
    cli("sql", "FROM curve_points", "--out", warehouse.export(tmp_path / "lake") / "query.parquet")
    files = list((tmp_path / "lake").rglob("*.parquet"))
    assert len(files) == 5
    assert {pq.read_schema(file).metadata[b"credit"].decode() for file in files} == {f"fed: {credit}"}
    cli("sql", "FROM curve_points", "--out", tmp_path / "points.csv")
    assert pd.read_csv(tmp_path / "points.csv").columns[0] == "market"
    assert credit in (tmp_path / "points.csv.credit.txt").read_text(encoding="utf-8")


def test_a_download_url_is_one_more_source(fetch, mirror, warehouse):
    (warehouse.home / "curvelib.toml").write_text(
        '[markets.mine]\nextends = "br"\ndownload_url = "https://files.test/{date:%Y%m}.zip?key=SECRET"\n'
    )
    mirror.replies["files.test/202103.zip?key=SECRET"] = negt(DAYS)
    assert fetch("mine", DAYS[0], DAYS[1]).returncode == 0
    assert curve_dates(warehouse, "mine") == TEXTS[:2]
    failed = fetch("mine", "2021-04-01", "2021-04-01")
    assert (failed.returncode, "SECRET" in failed.stderr) == (1, False)
    assert "SECRET" not in warehouse.sql("FROM private.files").to_csv()


def test_dates_that_a_source_cannot_have_are_not_asked_for(fetch, mirror):
    for first, last in [("1950-01-02", "1950-02-01"), (TODAY + timedelta(days=5), None)]:
        done = fetch("us_par", first, last)
        assert (done.returncode, "only from 1990-01-02 until today" in done.stderr) == (1, True)
    assert not mirror.requests
