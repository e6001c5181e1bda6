"""One file in the nominal market's inbox reaches its real twin, through the DAGs' own steps."""

import pytest

from curvelib.orchestration.arrivals import look_for_new_files
from curvelib.pipeline.deliveries.inbox import Inbox
from curvelib.pipeline.deliveries.market import Market
from tests.airflow_dags.test_steps import run_daily
from tests.made_up import DATES, write
from tests.real_markets.simulated import both_kinds


def run_what_is_triggered():
    """The markets that one look of the inbox's DAG starts, with the dates that each then announces."""
    markets = [each["trigger_dag_id"].removeprefix("curvelib_daily_") for each in look_for_new_files()]
    return {market: run_daily(market) for market in markets}


@pytest.mark.slow
def test_a_file_in_the_nominal_inbox_reaches_the_real_market_once_that_is_in_use(warehouse, monkeypatch):
    monkeypatch.setenv("CURVELIB_HOME", str(warehouse.home))
    monkeypatch.setattr(Inbox, "_is_complete", lambda *_: True)
    (warehouse.home / "curvelib.toml").write_text(
        '[markets.us]\nmodels = ["nelson_siegel"]\nkeep_rows.bond_type = "fixed"'
    )
    inbox = warehouse.home / "inbox" / "us"
    inbox.mkdir(parents=True)
    write(both_kinds(DATES[:1]), inbox / "first.csv")
    assert run_what_is_triggered() == {"us": [DATES[0]]}
    assert run_what_is_triggered() == {}

    warehouse.run("us_real")
    assert run_what_is_triggered() == {}
    write(both_kinds(DATES[1:2]), inbox / "second.csv")
    # Its asset also hears now of the day that the command published.
    heard = [{"us": [DATES[1]]}, {"us_real": list(DATES[:2])}, {}]
    assert [run_what_is_triggered() for _ in range(3)] == heard
    assert not Market.named("us_real").is_scheduled()
