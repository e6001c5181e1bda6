"""Good files, corrections, faults, releases and retractions, in seeded random orders. The quotes are simulated."""

import random
import shutil
from contextlib import suppress
from dataclasses import dataclass, field

import pandas as pd
import pytest

import curvelib
from curvelib.errors import FitError
from curvelib.home import Home
from tests.made_up import assert_same_rows, snapshot, true_zero_pct, us_quotes, write
from tests.store.test_rebuild import CONFIG, DAYS, HISTORY, STATE, lose_both_stores, rebuild, shifted

pytestmark = pytest.mark.slow

QUOTES = dict(list(us_quotes(DAYS, noise=0.01).groupby("date")))
FIRST_DAYS = DAYS[2:5]  # so that others come both before them and after
FAULTS = {
    "shifted": lambda quotes: shifted(quotes, 4),
    "units": lambda quotes: quotes.assign(clean_price=quotes["clean_price"] / 100),
    "unreadable": lambda quotes: shifted(quotes, 1).assign(
        clean_price=lambda rows: rows["clean_price"].astype(str).where(rows["bond_id"] < "B2026", "oops")
    ),
}
WAITING_FOR_THE_SAME_TERM = """
    SELECT other.curve_date::VARCHAR FROM findings AS own JOIN findings AS other USING (check_name, severity, message)
    WHERE check_name = 'changed_terms' AND severity = 'hold' AND own.curve_date = ?"""


def seeds(quick, count):
    return [quick, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(count) if seed != quick)]


@dataclass
class Feed:
    """Each event returns the dates whose published curves it may change."""

    warehouse: curvelib.Warehouse
    chance: random.Random
    sent: dict = field(default_factory=dict)  # each file's dates
    retracted: set = field(default_factory=set)
    is_overridden: bool = (
        False  # once a person has let a fault in, or taken a day out, faults are hard to tell
    )

    def curves(self):
        points = self.warehouse.sql(
            "SELECT curve_date::VARCHAR, list(zero_pct ORDER BY tenor_months) FROM curve_points GROUP BY 1"
        )
        return {day: list(rates) for day, rates in points.values}

    def send(self, kind, quotes, dates):
        path = write(quotes, self.warehouse.home.with_name(f"{len(self.sent)}-{kind}.csv"))
        is_new = all(path.read_bytes() != other.read_bytes() for other in self.sent)
        self.warehouse.run("us", path, jobs=1)
        if is_new:
            self.sent[path] = set(dates)
        return set(dates)

    def good_day(self):
        day = self.chance.choice([day for day in DAYS if day not in self.curves()] or DAYS)
        return self.send("good", QUOTES[day], [day])

    def correction(self):
        day = self.chance.choice(DAYS)
        before = self.curves()
        self.send("correction", shifted(QUOTES[day], self.chance.uniform(-0.02, 0.02)), [day])
        assert self.is_overridden or day not in before or self.curves()[day] != before[day]
        return {day}

    def fault(self):
        day, kind = self.chance.choice(DAYS), self.chance.choice(list(FAULTS))
        was_published = day in self.curves()
        self.send(kind, FAULTS[kind](QUOTES[day]), [day])
        return set() if was_published and not self.is_overridden else {day}

    def wrong_coupon(self):
        terms = {"bond_id": ["B2031"], "maturity_date": "2031-05-15", "coupon_pct": 3 + self.chance.random()}
        self.send("terms", pd.DataFrame(terms), DAYS)
        return set()

    def repeat(self):
        path = self.chance.choice(list(self.sent))
        path.touch()
        self.warehouse.run("us", path, jobs=1)
        return set()

    def release(self):
        query = "SELECT curve_date::VARCHAR FROM curve_verdicts WHERE verdict = 'held' OR has_held_change ORDER BY 1"
        day = self.chance.choice(self.warehouse.sql(query).iloc[:, 0].tolist() or DAYS)
        same_term = self.warehouse.sql(WAITING_FOR_THE_SAME_TERM, [day]).iloc[:, 0]
        with suppress(FitError):  # Nothing is held, or the day would be blocked.
            self.warehouse.release("us", day, "agreed")
            self.is_overridden = True
            return {day, *same_term}
        return set()

    def release_file(self):
        path = self.chance.choice(sorted(self.retracted or self.sent))
        with suppress(FitError):
            self.warehouse.release("us", reason="agreed", file=path)
            self.is_overridden = True
            self.retracted.discard(path)
            return self.sent[path]
        return set()

    def retraction(self):
        if not (paths := [path for path in list(self.sent)[1:] if path not in self.retracted]):
            return set()
        self.retracted.add(path := self.chance.choice(paths))
        self.warehouse.retract("us", path)
        return self.sent[path]

    def largest_error_bp(self):
        rates = self.warehouse.sql(
            "SELECT curve_date::VARCHAR, zero_pct FROM curve_points WHERE tenor_months = 60"
        )
        return max(
            100 * abs(rate - true_zero_pct(5, 4 + DAYS.index(day) / 100)) for day, rate in rates.values
        )


@pytest.mark.parametrize("seed", seeds(quick=0, count=20))
def test_only_an_accepted_change_moves_a_curve_and_a_rebuild_equals_the_store(cli, warehouse, seed):
    home, chance = Home(warehouse.home), random.Random(seed)
    home.config_file.write_text(CONFIG)
    feed = Feed(warehouse, chance)
    feed.send("first", pd.concat(QUOTES[day] for day in FIRST_DAYS), FIRST_DAYS)
    deliveries = [feed.good_day, feed.correction, feed.fault, feed.fault, feed.wrong_coupon, feed.repeat]
    commands = [feed.release, feed.release_file, feed.retraction]
    rest = (commands + deliveries[:3]) * (2 if seed else 1)

    for event in [*chance.sample(deliveries, len(deliveries)), *chance.sample(rest, len(rest))]:
        before, open_dates, after = feed.curves(), event(), feed.curves()
        story = event.__name__, [path.name for path in feed.sent]
        assert {day for day in before if after.get(day) != before[day]} <= open_dates, story
        assert before.keys() <= after.keys() or event == feed.retraction, story
        assert feed.is_overridden or feed.largest_error_bp() < 10, story

    state, history = snapshot(warehouse, STATE), snapshot(warehouse, HISTORY)
    if seed % 2:
        assert "No published curve or verdict changes" in rebuild(cli)
        assert_same_rows(snapshot(warehouse, HISTORY), history)
    else:
        lose_both_stores(home)
        rebuild(cli)
    assert_same_rows(snapshot(warehouse, STATE), state)
    assert warehouse.run("us", jobs=1).fitted_dates == ()


def test_beside_a_blocked_day_releasing_other_terms_does_not_publish_a_held_one(warehouse):
    Home(warehouse.home).config_file.write_text(CONFIG)
    feed, days = Feed(warehouse, random.Random(0)), DAYS[1:5]
    feed.send("first", pd.concat(QUOTES[day] for day in days), days)
    feed.send("shifted", shifted(QUOTES[DAYS[6]], 4), [DAYS[6]])
    terms = {"bond_id": ["B2031"], "maturity_date": "2031-05-15", "coupon_pct": 3.24}
    feed.send("terms", pd.DataFrame(terms), DAYS)
    feed.send("units", FAULTS["units"](QUOTES[DAYS[5]]), [DAYS[5]])
    warehouse.release("us", reason="agreed", file=list(feed.sent)[2])
    assert sorted(feed.curves()) == days


@pytest.mark.parametrize("seed", seeds(quick=0, count=6))
def test_good_files_give_one_store_in_any_order(tmp_path, seed):
    chance, config = random.Random(seed), CONFIG + f"lookback_days = {2 * (seed % 2)}\n"
    together = curvelib.Warehouse(tmp_path / "together")
    Home(together.home).config_file.write_text(config)
    apart = curvelib.Warehouse(shutil.copytree(together.home, tmp_path / "apart"))
    files = [write(QUOTES[day], tmp_path / f"{day}.csv") for day in DAYS[: 7 if seed else 4]]

    together.run("us", files, jobs=1)
    for file in chance.sample(files, len(files)):
        apart.run("us", file, jobs=1)

    views = [view for view in STATE if "private.files" not in view]
    assert_same_rows(snapshot(apart, views), snapshot(together, views))
    assert apart.sql("SELECT count(DISTINCT curve_date) FROM curve_points").iloc[0, 0] == len(files)
