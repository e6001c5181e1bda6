"""The verdicts on untouched real history, and the harm that planted faults do to what is published.

    python -m benchmarks.verdicts [HOME]

HOME keeps the priced history from one run to the next. The limits were chosen on the years up to LAST_TUNING_YEAR,
and the later ones are reported apart.
"""

import sys
import tempfile
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import curvelib
from benchmarks.data import real_data
from benchmarks.planted_faults import FAULTS
from curvelib.checks.verdicts import Case, History, judge_days, quoted_days
from curvelib.config import parse_config
from curvelib.models import Candidate, choose_best, fit_model
from curvelib.pipeline.preparation import prepare_quotes
from curvelib.pipeline.samples import build_days

CONFIG = parse_config({})
FILES = {
    "us": ("fedinvest_*.csv.gz",),
    "uk": ("dmo_issuance_history.csv", "dmo_prices_*.xlsx", "gilts_2026.csv"),
    "br": ("NegT*.zip",),
    "tw": ("bonds.csv", "trades_*.csv", "tpex_*.json"),
}
LAST_TUNING_YEAR = {"us": 2012, "uk": 2012, "br": 2018, "tw": 2021}
HARM_BP = {"us": 10, "uk": 10, "br": 25}
# How a fault arrives, and on how many dates each fault does so in each market.
ARRIVALS = {"next day": 20, "correction": 4, "first of six days": 4, "lone first day": 4, "30 days": 1}
DAYS_BEFORE, RUN_DAYS = 44, 30
TENOR_YEARS = np.concatenate([np.arange(1, 24), np.arange(24, 120, 3), np.arange(120, 1201, 12)]) / 12
PLAIN_COLUMNS = [
    *("quote_date", "bond_id", "bond_type", "issue_date", "first_coupon_date", "maturity_date", "coupon_pct"),
    *("coupon_frequency", "clean_price", "volume", "trades", "amount_outstanding"),
]


@dataclass(frozen=True)
class Planted:
    fault: str
    arrival: str
    before: list[date]  # good days, published already
    files: dict[date, pd.DataFrame]  # the faulty days
    after: list[date]  # good days that come with them, or were published before a correction


class RealMarket:
    """A market's priced history, judged as a run would judge it."""

    def __init__(self, name, quotes):
        self.name, self.settings = name, CONFIG.market(name)
        quotes = quotes.sort_values(["quote_date", "maturity_date", "bond_id"])
        self.days = quoted_days(quotes, self.settings.conventions)
        is_plain = quotes["exclusion_reason"].fillna("bill").str.match("outlier|bill|under")
        self.rows = {day.date(): rows for day, rows in quotes[is_plain].groupby("quote_date")}
        self._true_curves = {}

    @classmethod
    def ingested(cls, name, warehouse, data):
        warehouse.ingest(name, [path for each in FILES[name] for path in sorted((data / name).glob(each))])
        return cls(name, warehouse.sql("FROM bond_quotes WHERE market = ?", [name]))

    def period(self, day):
        return "early" if day.year <= LAST_TUNING_YEAR[self.name] else "later"

    def judge(self, days, published=(), earlier=None):
        dates, has_lookback = sorted(days), self.settings.lookback.lookback_days > 0
        history = History(dates, lambda _: days, self.settings.verdicts, has_lookback=has_lookback)
        cases = [Case(day, is_published=day in published) for day in dates]
        return judge_days(cases, days.keys() - set(earlier or ()), earlier or {}, history)

    @cached_property
    def verdicts(self):
        return self.judge(self.days)

    def untouched(self):
        return pd.DataFrame(
            {"market": self.name, "period": self.period(day), "date": day}
            | {"verdict": each.verdict, "reasons": _reasons(each)}
            for day, each in self.verdicts.items()
        )

    def plant(self, seed=4):
        """The limits were chosen with the faults of the lower seeds in view."""
        random, dates = np.random.default_rng(seed), list(self.days)
        usable = [
            at
            for at in range(DAYS_BEFORE, len(dates) - RUN_DAYS - 1)
            if (dates[at + RUN_DAYS] - dates[at - DAYS_BEFORE]).days < 150
            and all(self.rows[day]["coupon_pct"].any() for day in dates[at : at + RUN_DAYS])
        ]
        for arrival, count in ARRIVALS.items():
            for at in sorted(random.choice(usable, count, replace=False)):
                for fault in FAULTS:
                    yield self._planted(fault, arrival, dates, at, random.integers(2**32))

    def _planted(self, fault, arrival, dates, at, seed):
        stop = at + (RUN_DAYS if arrival == "30 days" else 1)
        files = {
            day: fault(self.rows[day], self.rows[dates[at - 1]], np.random.default_rng(seed))
            for day in dates[at:stop]
        }
        if arrival == "correction":  # It replaces rows, and removes none.
            rows = pd.concat([files[dates[at]], self.rows[dates[at]]])
            files = {dates[at]: rows.drop_duplicates("bond_id")}
        before = [] if "first" in arrival else dates[at - DAYS_BEFORE : at]
        after_count = {"correction": 1, "first of six days": 5, "30 days": 1}.get(arrival, 0)
        return Planted(fault.__name__, arrival, before, files, dates[stop : stop + after_count])

    def outcome(self, planted):
        """What is published of a fault, and how wrong that is. Of a run, the first and last such days are fitted."""
        quotes = self.prepare(planted.files)
        good = {day: self.days[day] for day in [*planted.before, *planted.after]}
        earlier = {day: replace(self.verdicts[day], findings=()) for day in planted.before}
        published = [*planted.before, *(planted.after if planted.arrival == "correction" else [])]
        verdicts = self.judge(good | quoted_days(quotes, self.settings.conventions), published, earlier)
        through = [day for day in planted.files if day in verdicts and verdicts[day].verdict != "held"]
        first = min(planted.files)
        errors_bp = [self.error_bp(quotes, day, planted) for day in {*through[:1], *through[-1:]}]
        return {
            "market": self.name,
            "period": self.period(first),
            "date": first,
            "fault": planted.fault,
            "arrival": planted.arrival,
            "is_published": bool(through),
            "error_bp": max(errors_bp, default=0),
            "does_harm": max(errors_bp, default=0) > HARM_BP[self.name],
            "good_days_held": sum(verdicts[day].verdict == "held" for day in planted.after),
            "reasons": _reasons(verdicts[through[0] if through else first]) if first in verdicts else None,
            "planted": planted,
        }

    def error_bp(self, quotes, day, planted):
        """The largest gap between `best` and the untouched day's, from its shortest bond to its longest."""
        if day not in self._true_curves:
            self._true_curves[day] = self.best_curve(self.prepare({day: self.rows[day]}), day)
        true, faulty = self._true_curves[day], self.best_curve(quotes, day)
        if true is None or faulty is None:
            return 0
        years = self.days[day].maturity_years
        if planted.arrival == "lone first day":  # The market has no usual reach but this day's own.
            quoted_years = (planted.files[day]["maturity_date"] - pd.Timestamp(day)).dt.days / 365
            years = years.clip(quoted_years.min(), quoted_years.max())
        tenors = TENOR_YEARS[(years.min() <= TENOR_YEARS) & (years.max() >= TENOR_YEARS)]
        return 100 * np.abs(faulty.zero_pct(tenors) - true.zero_pct(tenors)).max(initial=0)

    def prepare(self, files):
        rows = _plain(files).assign(kind="quote")
        return prepare_quotes(rows, self.settings.conventions, self.settings.quality)

    def best_curve(self, quotes, day):
        [built] = build_days(quotes, [day], self.settings)
        names = set(CONFIG.competing_models(self.name)) - set(CONFIG.par_day_models(self.name))
        models = {name: each for name, each in CONFIG.models_for(self.name).items() if name in names}
        fits = {name: fit_model(built.sample, each, self.settings.gate) for name, each in models.items()}
        candidates = [
            Candidate(
                name,
                models[name].family,
                *(getattr(fit.diagnostics, each.name) for each in fields(Candidate)[2:]),
            )
            for name, fit in fits.items()
            if fit.status == "ok"
        ]
        best = choose_best(candidates, self.settings.best)
        return fits[best].curve if best else None

    def is_published_by_command(self, planted, folder):
        """Whether `run` publishes the fault's rows, when they come as a file."""
        folder.mkdir()
        warehouse, is_correction = curvelib.Warehouse(folder / "home"), planted.arrival == "correction"
        first, last = min(planted.files), max(planted.files)

        def send(name, files, start):
            _plain(files).to_csv(folder / name, index=False)
            warehouse.run(self.name, folder / name, start=start, end=last, models="nelson_siegel", jobs=1)
            return warehouse.sql("FROM curve_verdicts WHERE curve_date BETWEEN ? AND ?", [first, last])

        earlier = [*planted.before, *([first, *planted.after] if is_correction else [])]
        if earlier:
            send("earlier.csv", {day: self.rows[day] for day in earlier}, planted.before[-2])
        later = {day: self.rows[day] for day in planted.after if not is_correction}
        verdicts = send("faulty.csv", planted.files | later, first)
        return bool(((verdicts["verdict"] != "held") & ~verdicts["has_held_change"]).any())


def _plain(files):
    return pd.concat(rows.assign(quote_date=pd.Timestamp(day)) for day, rows in files.items())[PLAIN_COLUMNS]


def _reasons(verdict):
    return "; ".join(f"{each.check_name}: {each.message}" for each in verdict.findings) or None


def harm(outcomes):
    return pd.Series(
        {
            "planted": len(outcomes),
            "published": outcomes["is_published"].sum(),
            "did harm": outcomes["does_harm"].sum(),
            "did harm, %": 100 * outcomes["does_harm"].mean(),
            "largest, bp": outcomes["error_bp"].max(),
            "held a good day": (outcomes["good_days_held"] > 0).sum(),
        }
    )


def false_alarms(days):
    held, warned = ((days["verdict"] == each).sum() for each in ("held", "warn"))
    return pd.Series(
        {"days": len(days), "held": held, "warned": warned, "warned, %": 100 * warned / len(days)}
    )


def show(title, table):
    print(f"\n{title}\n{table.round(1).to_string()}", flush=True)


def main(folder, home=None):
    data = real_data() or sys.exit("the real quotes are absent: set CURVELIB_DATA to their folder")
    warehouse = curvelib.Warehouse(home or folder / "real")
    markets = {name: RealMarket.ingested(name, warehouse, data) for name in FILES}
    untouched = pd.concat(market.untouched() for market in markets.values())
    show("Untouched history", untouched.groupby(["market", "period"]).apply(false_alarms))
    for day in untouched[untouched["verdict"] == "held"].itertuples():
        print(f"held: {day.market} {day.date}: {day.reasons}")

    outcomes = pd.DataFrame(markets[name].outcome(each) for name in HARM_BP for each in markets[name].plant())
    for keys in ("market", ["market", "period"], ["arrival", "market"], "fault"):
        show("Planted faults", outcomes.groupby(keys).apply(harm))
    harmful = outcomes[outcomes["does_harm"]].groupby(["arrival", "fault", "market"])["error_bp"]
    show("What gets through, bp", harmful.agg(["count", "median", "max"]))

    sample = pd.concat(outcomes.groupby(key).sample(1, random_state=0) for key in ("fault", "arrival"))
    for number, each in enumerate(sample.itertuples()):
        by_command = markets[each.market].is_published_by_command(each.planted, folder / str(number))
        print(
            f"{each.market} {each.fault}, {each.arrival}: published {each.is_published}, by `run` {by_command}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        main(Path(scratch), *sys.argv[1:])
