"""Commands that say what each market has, and what needs looking into."""

import json
from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from curvelib.cli.options import HomeOption, home_to_read
from curvelib.cli.output import printable
from curvelib.home import Home

if TYPE_CHECKING:
    from curvelib.admin.status import Status

Record = dict[str, Any]

_MOST_LINES = 12


class StatusFormat(StrEnum):
    TABLE = "table"
    JSON = "json"


def status(
    check: Annotated[bool, Option("--check", help="Exit 1 if anything needs attention.")] = False,
    output_format: Annotated[StatusFormat, Option("--format")] = StatusFormat.TABLE,
    home: HomeOption = None,
) -> None:
    """Show each market's latest curve, gaps, warnings, failures and quarantined rows."""
    from curvelib.admin.status import read_status

    located = home_to_read(home)
    found = read_status(located)
    if output_format is StatusFormat.JSON:
        document = {"home": located.path, "needs_attention": bool(found.problems), **asdict(found)}
        print(json.dumps(document, default=str, ensure_ascii=False, indent=1))
    else:
        _print_status(located, found)
    if check and found.problems:
        raise Exit(1)


def doctor(
    notify: Annotated[bool, Option("--notify", help="Also send a test message to every recipient.")] = False,
    home: HomeOption = None,
) -> None:
    """Verify the configuration, both stores and the archive, and give each fault's remedy."""
    from curvelib.admin.doctor import examine, examine_recipients

    located = Home.named(home)
    # Recipients are best tried before the first run.
    is_new = notify and located.config_file.exists() and not (located.has_store() or located.has_archive())
    found = {} if is_new else examine(located)
    if notify and not found.get("configuration"):
        found |= examine_recipients(located)
    for check, faults in found.items():
        print(f"{check}: {'FAULT' if faults else 'ok'}")
        for fault in faults:
            print(f"  {printable(fault.problem)}\n    {fault.remedy}.")
    if any(found.values()):
        raise Exit(1)


def _print_status(home: Home, found: "Status") -> None:
    if not found.markets:
        print(f"{home.path} is empty. Try `curvelib demo`, or `curvelib run --market M FILE`.")
    for market in found.markets:
        _print_market(market)
    if found.problems:
        print("Needs attention")
    for problem in found.problems:
        print(printable(f"  {problem.market or 'home'} ({problem.kind}): {problem.message}"))


def _print_market(market: Record) -> None:
    print(market["market"] + (" (simulated)" if market["is_simulated"] else ""))
    print(f"  latest curve: {_latest_curve(market)}")
    if market["curve_count"]:
        print(f"  dates with a curve: {market['curve_count']:,}, from {market['first_curve_date']}")
    if market["unfitted_count"]:
        print(f"  dates that are stored and not fitted yet: {market['unfitted_count']:,}")
    _print_section(f"gaps: {len(market['gaps']):,}", "curve_gaps", "{curve_date}  {reason}", market["gaps"])
    warned = [day for day in market["verdicts"] if day["verdict"] == "warn"]
    held_count = len(market["verdicts"]) - len(warned)
    title = f"held days: {held_count:,} (among the gaps), days with a warning: {len(warned):,}"
    _print_section(title, "curve_verdicts", "{curve_date}  {reasons}", warned)
    _print_section(
        f"failed fits: {market['failed_fits']:,}, rejected fits: {market['rejected_fits']:,}",
        "fit_diagnostics",
        "{model} {status} on {date_count:,} of its dates, last on {latest_date}: {reason}",
        market["failures"],
    )
    title = f"quarantined rows: {market['quarantined_rows']:,}"
    _print_section(title, "quarantined_rows", "{row_count:,} like: {reason}", market["quarantine"])
    if market["waiting_quotes"]:
        print(f"  quotes waiting for their bonds' terms: {market['waiting_quotes']:,} (see quote_sources)")


def _latest_curve(market: Record) -> str:
    parts = [str(market["latest_curve_date"] or "none")]
    if market["best_model"]:
        parts.append(f"best model {market['best_model']}")
    if market["holdout_yield_rmse_bp"] is not None:
        parts.append(f"hold-out error {market['holdout_yield_rmse_bp']:.1f} bp")
    if market["newest_quote_age_days"]:
        parts.append(f"newest quote {market['newest_quote_age_days']} business days old")
    return ", ".join(parts)


def _print_section(title: str, view: str, template: str, rows: list[Record]) -> None:
    print(f"  {title}")
    for row in rows[:_MOST_LINES]:
        print(f"    {printable(template.format(**row))}")
    if len(rows) > _MOST_LINES:
        print(f"    and {len(rows) - _MOST_LINES:,} more: see the view {view}")
