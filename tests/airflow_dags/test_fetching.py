"""The DAGs' steps in a market with `fetch = true`, against made-up publishers."""

from datetime import UTC, date, datetime

import pytest

from curvelib.errors import FitError, InputError
from curvelib.orchestration import steps
from curvelib.pipeline.deliveries.market import Market
from curvelib.pipeline.deliveries.publication import Publication
from tests.airflow_dags.deliveries import curve_dates
from tests.airflow_dags.test_steps import desk  # noqa: F401
from tests.fetching.mirror import DAYS
from tests.fetching.test_fetch import spoilt_day

TEXTS = list(map(str, DAYS))
FETCHED = 'fetch = true\nmodels = ["nelson_siegel"]\n'


@pytest.fixture
def fetching(desk, mirror):  # noqa: F811
    return lambda market, settings=FETCHED: desk(market, settings)


def backfill(market, first, last, fetch=None):
    params = {"market": market, "from": first, "to": last, "models": [], "force": False, "months_per_task": 6}
    chunks = steps.plan(steps.start_backfill(params | {"fetch": fetch}))
    for chunk in chunks:
        steps.fit(chunk)
    steps.finish(chunks)


@pytest.mark.slow
def test_a_day_is_downloaded_once_and_the_days_missed_since_come_with_it(fetching, mirror):
    treasury = fetching("us_par")
    mirror.days = DAYS[:1]
    assert treasury.wait(TEXTS[0]) == [{"date": TEXTS[0]}]
    assert treasury.run(TEXTS[0]) == TEXTS[:1]
    assert treasury.wait(TEXTS[0]) == []
    assert len(mirror.take_addresses()) == 1
    with pytest.raises(InputError, match=f"its newest date is {TEXTS[0]}"):
        treasury.wait(TEXTS[3])
    mirror.days = DAYS
    assert treasury.run(TEXTS[3]) == TEXTS[1:4]


@pytest.mark.slow
def test_a_weekly_publishers_days_are_due_together_and_one_run_imports_them(fetching, mirror):
    fed = fetching("fed")
    publication = Publication.of(Market.named("fed").settings)
    assert {publication.due_at(day).date() for day in DAYS} == {date(2021, 3, 9)}
    assert publication.latest_due_day(datetime(2021, 3, 9, 12, tzinfo=UTC)) == date(2021, 2, 26)
    assert fed.wait(TEXTS[0]) == [{"date": TEXTS[0]}]
    assert fed.run(TEXTS[0]) == TEXTS
    assert fed.wait(TEXTS[4]) == []
    assert len(mirror.requests) == 2  # the curves, and the federal funds rate


@pytest.mark.slow
def test_a_later_run_brings_the_day_that_the_publisher_has_mended(fetching, mirror):
    brazil = fetching("br")
    mirror.replies[""], _ = spoilt_day("br")
    with pytest.raises(InputError, match="the day came, but was left out"):
        brazil.wait(TEXTS[2])
    assert TEXTS[2] not in brazil.run(TEXTS[3])
    mirror.replies.clear()
    assert {TEXTS[2], TEXTS[4]} <= set(brazil.run(TEXTS[4]))


def test_a_refusal_fails_the_run_at_once_and_a_late_file_is_waited_for(fetching, mirror):
    treasury = fetching("us_par")
    mirror.replies[""] = b""
    assert treasury.wait(TEXTS[0], started_hours_ago=-1) is None
    with pytest.raises(FitError, match="the server sent an empty file"):
        treasury.run(TEXTS[0])
    mirror.replies[""] = 403, b""
    with pytest.raises(InputError, match="refuses the download"):
        treasury.wait(TEXTS[0], started_hours_ago=-1)


@pytest.mark.slow
def test_nothing_is_downloaded_unless_asked(fetching, mirror):
    treasury = fetching("us_par", 'models = ["nelson_siegel"]\n')
    with pytest.raises(InputError, match="the file is missing"):
        treasury.wait(TEXTS[0])
    with pytest.raises(FitError):
        backfill("us_par", TEXTS[0], TEXTS[1])
    assert not mirror.requests
    backfill("us_par", TEXTS[0], TEXTS[1], fetch=True)
    assert curve_dates(treasury.warehouse, "us_par") == TEXTS[:2]


@pytest.mark.slow
def test_a_backfill_publishes_what_came_and_then_fails_for_the_rest(fetching, mirror):
    brazil = fetching("br")
    mirror.days, mirror.replies["NegT202103"] = [date(2021, 2, 26)], (403, b"")
    with pytest.raises(FitError, match="refuses the download"):
        backfill("br", "2021-02-26", TEXTS[1])
    assert curve_dates(brazil.warehouse, "br") == ["2021-02-26"]


def test_a_real_markets_run_fetches_its_index(fetching):
    real = fetching("us_real")
    real.run()
    assert len(real.warehouse.sql("FROM price_indices")) == 16 * 12 + 1
