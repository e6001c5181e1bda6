"""What the screen and the verdicts make of an issuer that has only a few bonds: honest days, and planted faults.

python -m benchmarks.credit_verdicts

Each issuer's real quotes are cut down to some of its bonds, drawn at random.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.credit_days import Issuer, euro_issuers, us_issuers
from benchmarks.data import real_data
from curvelib.checks.verdicts import Case, History, Verdict, judge_days, quoted_days
from curvelib.config import MarketSettings
from curvelib.pipeline.preparation import prepare_quotes

# Each takes a day's priced quotes, the longest bond last, and gives the change in each yield in bp.
FAULTS: dict[str, Callable[[pd.DataFrame], np.ndarray]] = {
    "longest_100bp": lambda day: 100.0 * (np.arange(len(day)) == len(day) - 1),
    "all_200bp": lambda day: np.full(len(day), 200.0),
    "prices_up_3": lambda day: -3e4 / (day["dirty_price"] * day["modified_duration"]).to_numpy(),
}


def _prepared(quotes: pd.DataFrame, settings: MarketSettings) -> pd.DataFrame:
    return prepare_quotes(quotes, settings.conventions, settings.quality)


def _verdicts(prepared: pd.DataFrame, settings: MarketSettings) -> dict[date, Verdict]:
    days = quoted_days(prepared, settings.conventions)
    history = History(list(days), lambda _: days, settings.verdicts, has_lookback=False)
    return judge_days([Case(day) for day in days], days, {}, history)


def _is_caught(quotes: pd.DataFrame, prepared: pd.DataFrame, settings: MarketSettings, fault: str) -> bool:
    """Whether the last day is held once the fault is planted in it, or every wrong quote is dropped."""
    is_last = prepared["quote_date"] == prepared["quote_date"].max()
    day = prepared[is_last & prepared["yield_pct"].notna()].sort_values("maturity_date")
    changes_bp = FAULTS[fault](day)
    prices = (
        day["dirty_price"] * np.exp(-1e-4 * changes_bp * day["modified_duration"]) - day["accrued_interest"]
    )
    rows = day[["quote_date", "bond_id"]].assign(clean_price=prices, kind="quote")
    terms = quotes[["bond_id", "maturity_date", "coupon_pct", "bond_type"]].drop_duplicates("bond_id")
    spoilt = _prepared(rows.merge(terms), settings)
    if spoilt.loc[spoilt["bond_id"].isin(day["bond_id"][changes_bp != 0]), "exclusion_reason"].notna().all():
        return True
    verdicts = _verdicts(pd.concat([prepared[~is_last], spoilt]), settings)
    return verdicts[max(verdicts)].verdict == "held"


def measure(
    issuers: Sequence[Issuer], bond_count: int, draws: int, reasons: Counter[str]
) -> dict[str, float]:
    """Percentages of days, quotes and faults."""
    random, verdicts, is_dropped = np.random.default_rng(bond_count), [], []
    caught: dict[str, list[bool]] = {name: [] for name in FAULTS}
    for issuer in [each for each in issuers for _ in range(draws)]:
        settings, quotes = issuer.settings, issuer.quotes
        is_lasting = quotes["maturity_date"] > quotes["quote_date"].max() + pd.Timedelta(days=120)
        bonds = quotes.loc[
            is_lasting & quotes["bond_type"].fillna("callable").eq("callable"), "bond_id"
        ].unique()
        quotes = quotes[quotes["bond_id"].isin(random.permutation(np.sort(bonds))[:bond_count])]
        prepared = _prepared(quotes, settings)
        found = _verdicts(prepared, settings).values()
        verdicts += [each.verdict for each in found]
        reasons.update(f.check_name for each in found for f in each.findings if f.severity == "hold")
        is_dropped += prepared["exclusion_reason"].str.startswith("outlier").tolist()
        dates = np.unique(prepared["quote_date"])[:12]
        for name, results in caught.items():
            results.append(_is_caught(quotes, prepared[prepared["quote_date"].isin(dates)], settings, name))
    shares = {each: verdicts.count(each) / len(verdicts) for each in ("held", "warn")}
    shares |= {"dropped": float(np.mean(is_dropped))} | {
        name: float(np.mean(each)) for name, each in caught.items()
    }
    return {"days": len(verdicts)} | {name: 100 * share for name, share in shares.items()}


def main() -> None:
    data = real_data()
    if data is None:
        raise SystemExit("There are no real quotes here: set CURVELIB_DATA to their folder.")
    for region, issuers, draws in (("euro", euro_issuers(data), 1), ("us", us_issuers(data), 4)):
        reasons = Counter[str]()
        table = pd.DataFrame(
            {count: measure(issuers[1:], count, draws, reasons) for count in (1, 2, 3, 5, 8)}
        )
        print(f"{region}\n{table.T.round(1).to_string()}\nheld by {dict(reasons)}\n")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
