"""The tasks' own code, called in the order in which the DAGs call it."""

import time
from datetime import UTC, date, datetime, timedelta

import pytest

import curvelib
from curvelib.errors import FitError, InputError
from curvelib.home import Home
from curvelib.orchestration import announcing, steps
from curvelib.orchestration.arrivals import look_for_new_files
from curvelib.orchestration.waiting import look_for_day, watch_download
from curvelib.pipeline.deliveries.inbox import Inbox
from curvelib.pipeline.deliveries.market import Market
from curvelib.pipeline.files.delivered import date_in_name
from tests import made_up
from tests.airflow_dags.deliveries import curve_dates, fedinvest_download, notify_into, write_monthly_archive
from tests.made_up import DATES


class Desk:
    """One market of a home, whose files count as complete at once."""

    def __init__(self, warehouse, market, settings=""):
        self.warehouse, self.market = warehouse, market
        self.notices = warehouse.home / "notices.txt"
        self.notices.touch()
        self.inbox = warehouse.home / "inbox" / market
        self.inbox.mkdir(parents=True)
        config = f"[markets.{market}]\n{notify_into(self.notices)}{settings}"
        (warehouse.home / "curvelib.toml").write_text(config)

    def drop(self, name, text):
        (self.inbox / name).write_text(text)

    def wait(self, day, started_hours_ago=1):
        """One look of the scheduled run, after its deadline: the parameters of the runs that it triggers."""
        started_at = datetime.now(UTC) - timedelta(hours=started_hours_ago)
        triggers = look_for_day(Market.named(self.market), date.fromisoformat(day), started_at)
        return triggers and [each["conf"] for each in triggers]

    def run(self, day=None):
        """A daily run for `day`, or else one that the inbox triggered."""
        return run_daily(self.market, day)


def run_daily(market, day=None):
    job = steps.ingest(Market.named(market), day and date.fromisoformat(day), is_for_inbox=day is None)
    chunks = steps.plan(job)
    for chunk in chunks:
        steps.fit(chunk)
    steps.finish(chunks, will_announce=True)
    return (announce(market) or {}).get("fitted_dates", [])


def announce(market):
    extra = announcing.news(Market.named(market), [])
    announcing.note_announced(Market.named(market), extra)
    return extra


@pytest.fixture
def desk(warehouse, monkeypatch):
    monkeypatch.setenv("CURVELIB_HOME", str(warehouse.home))
    monkeypatch.setattr(Inbox, "_is_complete", lambda *_: True)
    return lambda market="us", settings="": Desk(warehouse, market, settings)


def plain(days, **options):
    return made_up.us_quotes(days, noise=0.01, **options).to_csv(index=False)


def test_a_file_is_left_alone_while_it_is_written(tmp_path):
    home = Home.locate(tmp_path)
    home.inbox("us").mkdir(parents=True)
    for name in ("prices.csv", "more.csv.part", ".hidden", "~$open.xlsx"):
        (home.inbox("us") / name).write_text("x")
    (home.inbox("us") / "empty.csv").touch()
    patient, hasty = Inbox(home, "us", quiet_seconds=3600), Inbox(home, "us", quiet_seconds=0)
    assert patient.is_receiving()
    assert not patient.ready()

    (arrival,) = hasty.ready()
    hasty.mark_taken(arrival)
    assert not hasty.ready()
    arrival.path.write_text("longer")
    assert not arrival.is_unchanged()
    assert len(hasty.ready()) == 1


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("prices-2021-03-04.csv", date(2021, 3, 4)),
        ("BDdys01a.20210304-C.xls", date(2021, 3, 4)),
        ("NegT202103.zip", None),
        ("03042021.csv", None),
        ("2021-03-04_to_2021-03-05.csv", None),
    ],
)
def test_the_date_in_a_name(tmp_path, name, day):
    assert date_in_name(tmp_path / name) == day


@pytest.mark.slow
def test_a_dateless_file_never_gets_the_runs_date(desk):
    us = desk()
    us.drop("securityprice.csv", fedinvest_download(DATES[0]))
    us.drop(f"early-{DATES[0]}.csv", fedinvest_download(DATES[0], is_early=True))
    with pytest.raises(FitError, match="the file is missing"):
        us.run(DATES[0])
    assert us.wait(DATES[0], started_hours_ago=-1) is None

    us.drop(f"prices-{DATES[0]}.csv", fedinvest_download(DATES[0]))
    assert us.run(DATES[0]) == [DATES[0]]
    assert "securityprice.csv was refused: its quotes have no date" in us.notices.read_text()

    for day, cause in [(DATES[1], "same file is stored"), ("2021-03-06", "closed"), ("2099-03-03", "future")]:
        us.drop(f"prices-{day}.csv", fedinvest_download(DATES[0]))
        with pytest.raises(InputError, match=cause):
            us.run()
    assert curve_dates(us.warehouse, "us") == [DATES[0]]


@pytest.mark.slow
def test_a_growing_archive_fits_each_day_once(desk):
    br = desk("br")
    write_monthly_archive(br.inbox / "NegT202103.zip", DATES[:1])
    assert [each["trigger_dag_id"] for each in look_for_new_files()] == ["curvelib_daily_br"]
    assert not look_for_new_files()
    assert br.run() == [DATES[0]]
    with pytest.raises(InputError, match=f"has prices for {DATES[1]}"):
        br.wait(DATES[1])
    write_monthly_archive(br.inbox / "NegT202103.zip", DATES[:2])
    assert br.run(DATES[1]) == [DATES[1]]


@pytest.mark.slow
def test_a_correction_is_refitted_but_history_is_left_to_the_backfill(desk, tmp_path):
    us = desk()
    us.warehouse.ingest("us", made_up.write(made_up.us_quotes(["2021-02-26"]), tmp_path / "history.csv"))
    us.drop("first.csv", plain(DATES[:1]))
    assert us.run(DATES[0]) == [DATES[0]]
    rate = f"SELECT zero_rate('us', DATE '{DATES[0]}', 10) AS rate"
    before = us.warehouse.sql(rate).rate[0]

    us.drop("bad.csv", "not,quotes\n1,2\n")
    us.drop("corrected.csv", plain(DATES[:1], level_pct=4.05))
    us.drop("second.csv", plain(DATES[1:2]))
    assert us.run(DATES[1]) == list(DATES[:2])
    assert us.warehouse.sql(rate).rate[0] - before == pytest.approx(0.05, abs=0.01)
    assert us.run(DATES[1]) == []
    assert us.notices.read_text().count("bad.csv was refused") == 1


@pytest.mark.slow
def test_a_blocked_day_fails_and_the_next_does_not(desk):
    us = desk(settings='blocking_checks = ["repeated_prices"]')
    us.drop("first.csv", plain(DATES[:1]))
    us.run(DATES[0])
    us.drop("stale.csv", plain(DATES[:1]).replace(DATES[0], DATES[1]))
    with pytest.raises(FitError, match=f"{DATES[1]} is blocked"):
        us.run()
    us.drop("third.csv", plain(DATES[2:], level_pct=4.03))
    assert us.run(DATES[2]) == [DATES[2]]


@pytest.mark.slow
def test_a_day_with_no_trades_uses_the_look_back_and_says_so(desk):
    us = desk(settings="lookback_days = 1")
    us.drop("first.csv", plain(DATES[:1]))
    assert us.run() == [DATES[0]]
    assert us.wait(DATES[1]) == [{"date": DATES[1]}]
    assert us.run(DATES[1]) == [DATES[1]]
    assert "earlier days' quotes" in us.notices.read_text()
    with pytest.raises(FitError):
        us.run(DATES[2])


def test_a_download_counts_only_once_it_has_the_days_prices(desk, server):
    us = desk(settings=f'download_url = "{server.url}/{{date:%Y%m%d}}.csv"')
    server.replies = [(200, fedinvest_download(DATES[0], is_early=early).encode()) for early in (True, False)]
    with pytest.raises(InputError, match=r"the download: .*no END OF DAY price"):
        us.wait(DATES[0])
    assert us.wait(DATES[0]) == [{"date": DATES[0]}]
    assert us.run(DATES[0]) == [DATES[0]]
    assert server.requests == ["/20210301.csv"] * 2
    assert not list((us.warehouse.home / "staging").iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("is_scheduled", [True, False])
def test_a_download_whose_day_is_held_is_asked_for_again(desk, server, is_scheduled):
    us = desk(settings=f'models = ["nelson_siegel"]\ndownload_url = "{server.url}/{{date:%Y%m%d}}.csv"')

    def is_watch_over():
        started_at = datetime.now(UTC) + timedelta(hours=1)  # The deadline is still ahead.
        return watch_download(Market.named("us"), date.fromisoformat(DATES[1]), started_at)

    whole = fedinvest_download(DATES[1], 4.02).encode()
    cut = b"".join(whole.splitlines(keepends=True)[: whole.count(b"\n") // 3])
    server.replies = [(200, body) for body in (fedinvest_download(DATES[0]).encode(), cut, cut, whole)]
    assert us.run(DATES[0]) == [DATES[0]]
    assert us.wait(DATES[1]) == [{"date": DATES[1]}]
    assert not is_watch_over()
    with pytest.raises(FitError, match=f"{DATES[1]} is held"):
        us.run(DATES[1])
    assert not is_watch_over()
    assert not list(us.inbox.iterdir())

    if is_scheduled:
        assert not is_watch_over()
    assert us.run(None if is_scheduled else DATES[1]) == [DATES[1]]
    assert is_watch_over()
    assert len(server.requests) == 4
    assert curve_dates(us.warehouse, "us") == list(DATES[:2])


def test_later_looks_keep_to_the_pause_that_the_server_asked_for(desk, server, monkeypatch):
    def busy(handler):
        handler.send_response(429)
        handler.send_header("Retry-After", "3600")
        handler.end_headers()

    us = desk(settings=f'download_url = "{server.url}/{{date:%Y%m%d}}.csv"')
    server.replies = [busy, (200, fedinvest_download(DATES[0]).encode())]
    for _ in range(2):
        with pytest.raises(InputError, match="asked for a pause"):
            us.wait(DATES[0])
    assert len(server.requests) == 1
    later = time.time() + 3601
    monkeypatch.setattr(time, "time", lambda: later)
    assert us.wait(DATES[0]) == [{"date": DATES[0]}]


def test_an_address_with_no_date_cannot_date_a_download(desk, server):
    us = desk(settings=f'download_url = "{server.url}/latest.csv"')
    server.replies = [(200, fedinvest_download(DATES[0]).encode())]
    with pytest.raises(InputError, match="have no date"):
        us.wait(DATES[0])


@pytest.mark.slow
def test_a_backfill_resumes_where_it_stopped(desk, tmp_path):
    warehouse, days = desk().warehouse, ["2021-01-29", "2021-02-26", "2021-03-01", "2021-03-02"]
    warehouse.ingest("us", made_up.write(made_up.us_quotes(days), tmp_path / "quotes.csv"))
    params = {"market": "us", "from": None, "to": days[2], "models": ["bspline"], "force": False}
    params["months_per_task"] = 1
    chunks = steps.plan(steps.start_backfill(params))
    steps.fit(chunks[1])
    assert curve_dates(warehouse, "us") == []
    with pytest.raises(FitError, match="2021-01, 2021-03 could not be fitted"):
        steps.finish(chunks)
    assert curve_dates(warehouse, "us") == [days[1]]

    chunks = steps.plan(steps.start_backfill(params))
    assert [chunk["months"] for chunk in chunks] == [["2021-01"], ["2021-03"]]
    for chunk in chunks:
        steps.fit(chunk)
    steps.finish(chunks)
    assert curve_dates(warehouse, "us") == days[:3]


@pytest.mark.slow
def test_a_held_day_among_others_and_a_warning_share_one_notice(desk):
    desk = desk(settings='models = ["nelson_siegel"]')
    quotes = made_up.us_quotes([*DATES, "2021-03-04"], noise=0.01)
    quotes.loc[quotes["date"] == DATES[2], "clean_price"] += 3
    last = quotes.index[-15:]
    desk.drop("week.csv", quotes.drop(last[[3, 5, 7, 10]]).to_csv(index=False))
    assert desk.run() == [*DATES[:2], "2021-03-04"]
    (notice,) = desk.notices.read_text().splitlines()
    assert f"{DATES[2]} is held: price_shift" in notice
    assert "2021-03-04 is published with a warning: missing_bonds" in notice

    with pytest.raises(FitError, match=f"{DATES[2]} is held: price_shift"):
        desk.run(DATES[2])
    assert desk.notices.read_text().splitlines() == [notice]  # The failed task's callback gives the next one.


@pytest.mark.slow
def test_the_scheduled_run_leaves_a_file_in_the_inbox_to_the_files_own_run(desk):
    us = desk(settings='models = ["mcculloch"]')
    us.drop("one_bond.csv", made_up.us_quotes(DATES[:1]).head(1).to_csv(index=False))
    assert us.wait(DATES[0], started_hours_ago=0) is None
    with pytest.raises(InputError, match=r"no run has taken one_bond\.csv.*not paused"):
        us.wait(DATES[0])

    job = steps.ingest(Market.named("us"), None, is_for_inbox=True)
    assert us.wait(DATES[0]) == []
    (chunk,) = steps.plan(job)
    steps.fit(chunk)
    with pytest.raises(FitError, match="nothing could be fitted"):
        steps.finish([chunk])
    assert us.wait(DATES[0]) == []
    assert not us.notices.read_text()  # The failed task's callback sends the one message.


@pytest.mark.slow
def test_a_day_that_a_command_stored_is_fitted_on_schedule(desk, tmp_path):
    us = desk(settings='models = ["nelson_siegel"]')
    us.warehouse.ingest("us", made_up.write(made_up.us_quotes(DATES[:2]), tmp_path / "quotes.csv"))
    assert us.wait(DATES[1]) == [{"date": DATES[1]}]
    us.drop("again.csv", (tmp_path / "quotes.csv").read_text() + "\n")  # Its own run finds no changed quote.
    steps.ingest(Market.named("us"), None, is_for_inbox=True)
    assert us.wait(DATES[1]) == [{"date": DATES[1]}]
    assert us.run(DATES[1]) == [DATES[1]]


@pytest.mark.slow
def test_a_run_whose_day_is_missing_still_publishes_the_files_that_it_took(desk):
    us = desk(settings='models = ["nelson_siegel"]')
    us.drop("first.csv", plain(DATES[:1]))
    with pytest.raises(FitError, match=f"the file is missing: .* for {DATES[1]}"):
        us.run(DATES[1])
    assert curve_dates(us.warehouse, "us") == [DATES[0]]


def test_a_file_that_changes_after_it_was_listed_is_left_for_the_next_run(desk, monkeypatch):
    us = desk()
    us.drop("prices.csv", plain(DATES[:1]))
    listed = Market.named("us").inbox.ready()
    us.drop("prices.csv", plain(DATES[:1])[:-200])
    with monkeypatch.context() as patch:
        patch.setattr(Inbox, "ready", lambda _: listed)
        assert steps.ingest(Market.named("us"), None, is_for_inbox=True)["files"] == []
    assert len(Market.named("us").inbox.ready()) == 1


@pytest.mark.slow
def test_files_in_the_inbox_give_the_commands_rows(desk, tmp_path):
    """Seven months make two `fit` tasks. One day is held, and another is corrected."""
    us = desk(settings='models = ["nelson_siegel"]')
    by_command = curvelib.Warehouse(tmp_path / "by_command")
    by_command.home.mkdir(exist_ok=True)
    (by_command.home / "curvelib.toml").write_text('[markets.us]\nmodels = ["nelson_siegel"]')
    days = [f"2020-{month:02}-15" for month in (9, 10, 12)] + [
        "2020-11-16",
        "2021-01-15",
        "2021-02-16",
        *DATES,
    ]
    quotes = made_up.us_quotes(sorted(days), noise=0.01)
    quotes.loc[quotes["date"] == DATES[2], "clean_price"] += 3
    corrected = quotes[quotes["date"] == DATES[0]]
    for name, rows in {
        "a.csv": quotes,
        "b.csv": corrected.assign(clean_price=corrected["clean_price"] + 0.01),
    }.items():
        us.drop(name, rows.to_csv(index=False))
        us.run()
        by_command.run("us", us.inbox / name, jobs=1)
    assert f"{DATES[2]} is held" in us.notices.read_text()
    made_up.assert_same_rows(made_up.snapshot(us.warehouse), made_up.snapshot(by_command))
