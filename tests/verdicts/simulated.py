"""Simulated days of quotes, faults to put in them, and their verdicts with no store."""

from functools import cache

import numpy as np
import pandas as pd

from curvelib.checks.verdicts import Case, History, judge_days, quoted_days
from curvelib.config import parse_config
from curvelib.pipeline.preparation import prepare_quotes
from tests.made_up import us_quotes

DAYS = tuple(str(day.date()) for day in pd.bdate_range("2021-03-01", periods=14))
LONG = tuple(str(day.date()) for day in pd.bdate_range("2021-03-01", periods=37))


@cache
def quotes(dates=DAYS[:5], level_pct=4.0, noise=0.02):
    rows = us_quotes(dates, level_pct, noise).rename(columns={"date": "quote_date"})
    return rows.assign(kind="quote", coupon_pct=rows["coupon_pct"].astype(float))


def settings_of(**table):
    return parse_config({"markets": {"us": table}}).market("us")


def days_of(rows, settings):
    return quoted_days(prepare_quotes(rows, settings.conventions, settings.quality), settings.conventions)


def judge(rows, released=(), published=(), **table):
    settings = settings_of(**table)
    days = days_of(rows, settings)
    cases = [Case(day, str(day) in released, str(day) in published) for day in days]
    history = History(list(days), lambda _: days, settings.verdicts, has_lookback="lookback_days" in table)
    verdicts = judge_days(cases, days, {}, history)
    return [verdicts[day] for day in days]


def letters(rows, **options):
    return "".join(each.verdict[0] for each in judge(rows, **options))


def names(verdicts):
    return [each.verdict for each in verdicts]


def reasons(verdict):
    return "; ".join(f"{each.check_name}: {each.message}" for each in verdict.findings) or None


def failed_checks(verdict):
    return tuple(each.check_name for each in verdict.findings)


def spoil(rows, fault, *dates):
    """Apply the fault to these days, or else to the last."""
    dates = dates or [rows["quote_date"].max()]
    return pd.concat(fault(day) if date in dates else day for date, day in rows.groupby("quote_date"))


def add(amounts):
    return lambda day: day.assign(clean_price=day["clean_price"] + amounts)


def raise_yields(errors_bp):
    def fault(day):
        years = day["bond_id"].str[1:].astype(int) - 2020.8
        return add(-day["clean_price"] * (1 - np.exp(-0.035 * years)) / 0.035 * errors_bp / 10_000)(day)

    return fault


def bonds(*rows):
    return np.isin(np.arange(15), rows)


def dirty(day):
    days_accrued = (pd.to_datetime(day["quote_date"]) - pd.Timestamp("2020-11-14")).dt.days
    return add(day["coupon_pct"] / 2 * days_accrued / 181)(day)


def shuffle(day):
    return day.assign(clean_price=np.random.default_rng(0).permutation(day["clean_price"]))


def rename(day):
    return day.assign(bond_id="X" + day["bond_id"])


def change(bond_id, **terms):
    return lambda day: day.assign(
        **{name: day[name].mask(day["bond_id"] == bond_id, value) for name, value in terms.items()}
    )


def stale(day):
    return day.assign(clean_price=quotes().query("quote_date == @DAYS[2]")["clean_price"].to_numpy())
