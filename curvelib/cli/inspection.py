"""Print how a file was understood, and what would come of it."""

import re
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from pathlib import Path

import pandas as pd

from curvelib.api.rehearsal import rehearse
from curvelib.checks.rows import validate_rows
from curvelib.checks.self_check import check_contents
from curvelib.cli.output import Format, print_frame, print_rows, printable
from curvelib.config import Config, load_config
from curvelib.errors import InputError
from curvelib.home import Home
from curvelib.pipeline.files.imports import ImportedFile, read_curves
from curvelib.pipeline.files.policy_rates import is_policy_rate, refuse_misplaced_policy_rate
from curvelib.pipeline.files.reading import ReadingSettings
from curvelib.sources import Contents
from curvelib.sources.advice import Advice, UnsettledError, advise
from curvelib.sources.contents import TableReading
from curvelib.sources.tables.formats import read_grids
from curvelib.sources.tables.grid import Grid
from curvelib.store import open_published

_ROWS_SHOWN, _REASONS_SHOWN = 5, 5
_KINDS = {"quote": "quotes", "terms": "rows of terms", "par_rate": "par rates"}
# `import` would take any rates by tenor for zero rates, so it is advised only for a file that says so.
_SAYS_ZERO_RATES = re.compile(
    r"zero(?![- ]?(coupon|cpn) (bond|bill))|spot|\bzc|\bsr_\d|sveny|tipsy|beta|svensson|siegel|即期|零息",
    re.IGNORECASE,
)


def inspect_file(home: Home, market: str, path: Path, assumed_date: date | None) -> bool:
    """Give False if the file would be refused, or a run would fit nothing, lose bonds or merge them."""
    config = load_config(home)
    settings = ReadingSettings.of(config.market(market))
    grids, kinds = _every_grid(path, settings), _market_kinds(home, market)
    if kinds["has_imported_curves"] and not is_policy_rate(path, settings.conventions, settings.reading):
        _print_sheets(grids)
        return _inspect_curves(path, market, settings, assumed_date, has_quotes=False)
    try:
        contents = settings.read(path, assumed_date)
        refuse_misplaced_policy_rate(contents, market, config.market(market))
    except InputError as error:
        _print_sheets(grids)
        if any(map(_says_zero_rates, grids)) and not _is_about_bonds(error, path, settings, assumed_date):
            return _inspect_curves(path, market, settings, assumed_date, kinds["has_quotes"])
        _print_refusal(f"{path.name} would be refused", error, market)
        if not isinstance(error, UnsettledError) and _can_import(path, settings, assumed_date):
            print("\nIf it holds zero rates, and only then, `curvelib import` reads it.")
        return False
    _print_sheets(grids, [table.name for table in contents.tables])
    return _inspect_quotes(home, config, market, contents)


def _every_grid(path: Path, settings: ReadingSettings) -> list[Grid]:
    try:
        return read_grids(path, settings.reading.model_copy(update={"sheet": None}))
    except InputError:
        return []  # An installed reader may know the format. If none does, reading says what is wrong.


def _market_kinds(home: Home, market: str) -> dict[str, bool]:
    if not home.has_store():
        return {"has_quotes": False, "has_imported_curves": False}
    with open_published(home) as database:
        return dict(database.records("imports/market_kinds", market=market)[0])


def _says_zero_rates(grid: Grid) -> bool:
    return bool(_SAYS_ZERO_RATES.search(" ".join([grid.name, *(" ".join(row) for row in grid.top_rows)])))


def _can_import(path: Path, settings: ReadingSettings, assumed_date: date | None) -> bool:
    try:
        return bool(read_curves(path, settings, None, assumed_date))
    except InputError:
        return False


def _is_about_bonds(
    refusal: InputError, path: Path, settings: ReadingSettings, assumed_date: date | None
) -> bool:
    """Whether `run`'s refusal is the one to show, for a file that has a word such as "zero"."""
    try:
        read_curves(path, settings, None, assumed_date)
    except InputError as error:
        return not isinstance(error, UnsettledError) and "curvelib import" not in str(refusal)
    return False


def _inspect_curves(
    path: Path, market: str, settings: ReadingSettings, assumed_date: date | None, has_quotes: bool
) -> bool:
    try:
        file = read_curves(path, settings, None, assumed_date)
    except InputError as error:
        _print_refusal(f"{path.name} would be refused by `curvelib import`", error, market)
        return False
    _print_curves(file)
    if has_quotes:
        print(
            f"\n{market} has quotes, so `curvelib import` would refuse it: give the curves a market of their own"
        )
    else:
        print(f"\nIt is not for `run`. Store it with `curvelib import --market {market} FILE`.")
    return not has_quotes


def _print_curves(file: ImportedFile) -> None:
    found = file.found
    print(f"Reader: {found.reader}")
    _print_sample(found.rows)
    span = " to ".join(dict.fromkeys(map(str, [min(file.dates), max(file.dates)])))
    _print_list("Would be imported", [f"{len(file.dates):,} curves, {span}"])
    _print_list("Would be skipped", (f"{count:,}: {rule}" for rule, count in found.skipped.items()))
    _print_list("Notes", found.notes)


def _print_sheets(grids: Sequence[Grid], read: Collection[str] | None = None) -> None:
    if len(grids) > 1:
        print("Sheets or zipped files:")
        for grid in grids:
            state = "" if read is None else ", read" if grid.name in read else ", not read"
            print(printable(f"  '{grid.name}': {grid.filled_row_count:,} rows{state}"))
        print()


def _print_refusal(opening: str, error: InputError, market: str) -> None:
    cause, advice = (error.cause, error.advice) if isinstance(error, UnsettledError) else (str(error), {})
    print(printable(f"{opening}: {cause}"))
    _print_advice(market, advice)


def _inspect_quotes(home: Home, config: Config, market: str, contents: Contents) -> bool:
    settings = config.market(market)
    rows = contents.rows
    check = check_contents(contents, settings.conventions, settings.reading)
    reasons = validate_rows(rows, settings.conventions).reasons
    if check.is_contradicted and settings.reading.self_check:
        reasons = pd.Series("the file contradicts itself", rows.index, "str")

    print(f"Reader: {contents.reader}")
    for table in contents.tables:
        _print_table(table)
    _print_sample(rows.drop(columns=["raw", "problem", "kind"]))
    _print_list("Would be stored", _describe_stored(rows[reasons.isna()]) or ["nothing"])
    _print_list("Would be skipped", (f"{count:,}: {rule}" for rule, count in contents.skipped.items()))
    _print_list("Would be quarantined", _describe_quarantined(rows["row_number"], reasons))
    _print_list("Checked against the file's own figures", [*check.agreements, *filter(None, [check.message])])
    _print_list("Notes", contents.notes)
    rehearsal = rehearse(home, config, market, rows, reasons)
    _print_list("In a run", rehearsal.remarks)
    _print_list("What is wrong", rehearsal.faults)
    mending = {key: line for key, value in check.settings.items() for line in advise(key, value).values()}
    _print_advice(market, {**contents.advice, **rehearsal.advice, **mending})
    return not rehearsal.faults


def _print_advice(market: str, advice: Advice) -> None:
    if advice:
        if any(line.startswith("#") for line in advice.values()):
            print("\nOnly you can settle a line that starts with #: keep the right value, and remove the #.")
        print(f"\nThese lines of curvelib.toml would settle what is in doubt:\n\n[markets.{market}]")
        print("\n".join(map(printable, advice.values())))


def _print_table(table: TableReading) -> None:
    name = f"Table '{printable(table.name)}'" if table.name else "Table"
    row = table.header_row_number
    print(f"\n{name}, with {'no header' if row is None else f'its header in row {max(row, 1)}'}:\n")
    columns = [[column.header, column.taken_for or "(not used)", column.form] for column in table.columns]
    print_rows(["column", "taken for", "read as"], columns)


def _print_sample(rows: pd.DataFrame) -> None:
    """A few rows from all parts of the file."""
    if rows.empty:
        return
    places = sorted({round(step * (len(rows) - 1) / (_ROWS_SHOWN - 1)) for step in range(_ROWS_SHOWN)})
    sample = rows.iloc[places].dropna(axis="columns", how="all")
    print(f"\n{len(places)} of its {len(rows):,} rows, as read:\n")
    print_frame(sample, Format.TABLE, missing="")


def _describe_stored(rows: pd.DataFrame) -> list[str]:
    lines = []
    for (kind, bond_type), group in rows.groupby([rows["kind"], rows["bond_type"].fillna("")]):
        line = f"{len(group):,} {_KINDS[str(kind)]}" + (f" of type {bond_type}" if bond_type else "")
        if kind != "terms":
            days = group["quote_date"].dt.date
            line += ", " + " to ".join(dict.fromkeys(map(str, [days.min(), days.max()])))
        lines.append(line)
    return lines


def _describe_quarantined(row_numbers: pd.Series, reasons: pd.Series) -> list[str]:
    """Reasons that differ only in their values are one kind, shown by its first row."""
    reasons = reasons.dropna()
    kinds = reasons.groupby(reasons.str.replace(r"'[^']*'|[-\d.:]+", "", regex=True))
    commonest = sorted((group for _, group in kinds), key=len, reverse=True)
    lines = [
        f"{len(group):,}, such as row {row_numbers[group.index[0]]}: {group.iloc[0]}" for group in commonest
    ]
    rest = sum(map(len, commonest[_REASONS_SHOWN:]))
    return lines[:_REASONS_SHOWN] + ([f"{rest:,} for other reasons"] if rest else [])


def _print_list(title: str, lines: Iterable[str]) -> None:
    if lines := list(lines):
        print(f"\n{title}:")
        print("\n".join(f"  {printable(line)}" for line in lines))
