"""The time of an analyst's queries on a store: `python -m benchmarks.queries HOME`.

They ask about the market with the most bond fits, against the market that shares the most dates with it.
Each time is the median of three runs, on a new connection, to the last row as Arrow.
Exits with 1 if a query on one date takes over 0.3 s (1.5 s for a year of exact spreads), or one on the whole
history over 2 s.
"""

import argparse
import statistics
import sys
import time
from pathlib import Path

import duckdb

ONE_DATE_SECONDS, EXACT_SPREADS_SECONDS, HISTORY_SECONDS = 0.3, 1.5, 2.0
ON_DATE = " WHERE curve_date = {date}"
IN_MARKET = " WHERE market = {market}"
IN_MARKET_ON_DATE = IN_MARKET + " AND curve_date = {date}"

_HISTORIES = {
    "spreads": "FROM spreads({market}, {against})",
    "rate_changes": "FROM rate_changes({market})",
    "slopes": "FROM slopes({market})",
    "butterflies": "FROM butterflies({market})",
    "forward_strip": "FROM forward_strip({market})",
    "carry_roll_down": "FROM carry_roll_down({market})",
}
_BOOK = "WITH book AS (SELECT unnest({all_bonds}) AS bond_id, 1e6 AS face) "
_VIEWS_BY_CURVE_DATE = ["curve_points", "curve_parameters", "fit_diagnostics", "bond_fits", "bond_marks"]
_VIEWS_BY_CURVE_DATE += ["daily_quality", "curve_verdicts", "curve_gaps", "findings"]
_VIEWS_BY_CURVE_DATE += ["curve_revisions", "curve_changes"]
_VIEWS_BY_QUOTE_DATE = ["bond_quotes", "quote_sources", "quarantined_rows", "day_checks"]
ONE_DATE = {
    "zero_rate": "SELECT zero_rate({market}, {date}, 7.3)",
    "par_rate": "SELECT par_rate({market}, {date}, 7.3)",
    "forward_between": "SELECT forward_between({market}, {date}, {date} + 100, {date} + 200)",
    "swap_rate": "SELECT swap_rate({market}, {date}, '1Y', '5Y')",
    "zero_rate_as_of": "SELECT zero_rate_as_of({market}, {date}, 7.3, now())",
    "curve_as_of": "FROM curve_as_of({market}, {date}, now())",
    **{view: f"FROM {view}" + IN_MARKET_ON_DATE for view in _VIEWS_BY_CURVE_DATE},
    **{view: f"FROM {view}" + IN_MARKET + " AND quote_date = {date}" for view in _VIEWS_BY_QUOTE_DATE},
    **{name: query + ON_DATE for name, query in _HISTORIES.items()},
    "rich_cheap": "FROM rich_cheap({market}, {date})",
    "riding_returns": "FROM riding_returns({market}) WHERE curve_date = {date} - 728",
    "term_premia": "FROM term_premia({market})" + ON_DATE,
    "breakevens": "FROM breakevens({market}, real_market := {against})" + ON_DATE,
    "swap_spreads": "FROM swap_spreads({against}, {market})" + ON_DATE,
    "bond_carry_roll_down": "FROM bond_carry_roll_down({market}, {date})",
    "price_bond": "FROM price_bond({market}, {date}, {date} + 5000, 4)",
    "bond_cash_flows": "FROM bond_cash_flows({market}, {date}, {date} + 5000, 4)",
    "price_cash_flows": "FROM price_cash_flows({market}, {date}, [{{payment_date: {date} + 5000, amount: 1}}])",
    **{
        f"{name}, {rate}": _HISTORIES[name][:-1] + f", rate := '{rate}')" + ON_DATE
        for name in ("spreads", "rate_changes", "butterflies")
        for rate in ("par", "forward")
    },
    "forward_starting": "SELECT forward_starting({market}, {date}, '5Y', '5Y')",
    "principal_components": "FROM principal_components({market}, {date})",
    "z_spread": "SELECT z_spread({market}, {date}, {bonds}[1])",
    "z_spread, every bond": "SELECT z_spread(market, curve_date, bond_id) FROM bond_marks"
    + IN_MARKET_ON_DATE,
    "asset_swap_spread": "SELECT asset_swap_spread({market}, {date}, {bonds}[1], {against})",
    "bond_trade": "FROM bond_trade({market}, {date}, {bonds})",
    "bond_trade_history": "FROM bond_trade_history({market}, {bonds})" + ON_DATE,
    "value_holdings": _BOOK + "FROM value_holdings({market}, {date}, 'book', with_total := true)",
    "holdings_scenarios": _BOOK + "FROM holdings_scenarios({market}, {date}, 'book', with_total := true)",
    "holdings_profit": _BOOK
    + "FROM holdings_profit({market}, {earlier}, {date}, 'book', with_total := true)",
}
EXACT_SPREADS = {"bond_spreads": "FROM bond_spreads({market}, {against}, {date})"}
HISTORY = {
    "zero_rate": "SELECT zero_rate(market, curve_date, 7.3, model := model) FROM fit_diagnostics",
    "curve_points": "FROM curve_points WHERE tenor_months = 120",
    "bond_fits": "SELECT market, model, avg(abs(holdout_error_bp)) FROM bond_fits GROUP BY ALL",
    "bond_marks": "FROM bond_marks" + IN_MARKET,
    "daily_quality": "FROM daily_quality",
    **_HISTORIES,
    "riding_summary": "FROM riding_summary({market})",
    "league_table": "FROM league_table({market})",
    "curve_shapes": "FROM curve_shapes({market})",
    "yearly_parameters": "FROM yearly_parameters",
}
SUBJECT = """
    WITH days AS (SELECT market, curve_date FROM fit_diagnostics WHERE is_best),
    largest AS (SELECT market FROM bond_fits GROUP BY market ORDER BY count(*) DESC LIMIT 1)
    SELECT own.market, other.market, max(curve_date)
    FROM days AS own JOIN days AS other USING (curve_date)
    WHERE own.market = (FROM largest)
    GROUP BY own.market, other.market
    ORDER BY own.market = other.market, count(*) DESC
    LIMIT 1"""
BONDS = """
    SELECT
        (SELECT min(curve_date) FROM bond_marks WHERE market = $market AND curve_date > $day::DATE - 30),
        list(bond_id ORDER BY maturity_date)
    FROM bond_marks
    WHERE market = $market AND curve_date = $day"""


def run_once(store: Path, query: str) -> tuple[float, float, int]:
    """Wall seconds, CPU seconds and rows."""
    with duckdb.connect(store, read_only=True) as connection:
        wall, cpu = time.perf_counter(), time.process_time()
        row_count = connection.sql(query).to_arrow_table().num_rows
        return time.perf_counter() - wall, time.process_time() - cpu, row_count


def time_queries(home: Path) -> int:
    store = home / "curves.duckdb"
    with duckdb.connect(store, read_only=True) as connection:
        ((market, against, date),) = connection.execute(SUBJECT).fetchall()
        ((fits, bond_fits),) = connection.execute(
            "SELECT (SELECT count(*) FROM fit_diagnostics), (SELECT count(*) FROM bond_fits)"
        ).fetchall()
        ((earlier, bonds),) = connection.execute(BONDS, {"market": market, "day": date}).fetchall()
    names = {"market": f"'{market}'", "against": f"'{against}'", "date": f"DATE '{date}'"}
    names |= {"earlier": f"DATE '{earlier}'", "all_bonds": bonds, "bonds": bonds[-3:]}
    print(f"{fits:,} fits and {bond_fits:,} bond fits; {market} against {against}, on {date}.\n")
    print("| Span | Query | Rows | Wall s | CPU s |\n|---|---|---|---|---|")
    too_slow = []
    for span, queries, limit in [
        ("one date", ONE_DATE, ONE_DATE_SECONDS),
        ("a year of spreads", EXACT_SPREADS, EXACT_SPREADS_SECONDS),
        ("history", HISTORY, HISTORY_SECONDS),
    ]:
        for name, query in queries.items():
            runs = [run_once(store, query.format(**names)) for _ in range(3)]
            wall, cpu, row_count = (statistics.median(column) for column in zip(*runs, strict=True))
            print(f"| {span} | `{name}` | {row_count:,} | {wall:.2f} | {cpu:.2f} |", flush=True)
            if wall > limit:
                too_slow.append(f"{name} ({span})")
    print("\nToo slow:", ", ".join(too_slow) or "none")
    return int(bool(too_slow))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    sys.exit(time_queries(parser.parse_args().home))
