"""A publisher's layout as a declaration, and the one reader that follows it."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field

import pandas as pd

from curvelib.fields import INPUT_FIELDS
from curvelib.sources.columns.parser import ColumnParser, parser_if_headed
from curvelib.sources.columns.rate_units import UnitEvidence
from curvelib.sources.contents import Contents, complete_rows
from curvelib.sources.first_periods import infer_first_periods
from curvelib.sources.settings import Context, DateOrder
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import Synonyms

# Each takes the parser and the rows as read so far.
Completion = Callable[[ColumnParser, pd.DataFrame], pd.DataFrame]
SkipRules = Callable[[ColumnParser, pd.DataFrame], Mapping[str, pd.Series]]

_UNIT_SETTINGS = {"coupon_pct": "coupon_unit", "yield_pct": "yield_unit"}


@dataclass(frozen=True)
class Layout:
    """A column whose key in `headers` is a plain one is parsed by its type. Other keys are for `complete`."""

    name: str  # shown in source_files.reader
    headers: Synonyms
    optional: Set[str] = frozenset()  # a file that has all the other columns is in this layout
    kind: str = "quote"
    date_order: DateOrder | None = None  # for a file that does not show its own
    price_face: float = 100
    small_rates: UnitEvidence | None = None  # their unit, if a column holds only rates under 0.25
    type_column: str = "bond_type"  # the key of the column that tells the types of bond apart
    # A bond_type that is left out unless `keep_rows` asks for it -> the name of its rule.
    skipped_types: Mapping[str, str] = field(default_factory=dict)
    complete: Completion = lambda parser, rows: rows  # adds what the file implies but does not state
    skip: SkipRules = lambda parser, rows: {}  # the other rows to leave out, by the name of their rule
    accrues_by_market: bool = False  # whether its accrued interest may date a new bond's first period

    def read(self, grid: Grid, context: Context) -> Contents | None:
        parser = parser_if_headed(grid, context, self.headers, self.headers.keys() - self.optional)
        return self.read_table(parser) if parser else None

    def read_table(self, parser: ColumnParser) -> Contents:
        values = parser.plain_fields(self.date_order, self.price_face)
        if self.kind == "quote":
            values["quote_date"] = parser.quote_date(self.date_order)
        for name, setting in _UNIT_SETTINGS.items():
            if INPUT_FIELDS[name].header in parser.table:
                values[name] = parser.to_percent(name, parser.rate(name), setting, self.small_rates)
        rows = self.complete(parser, complete_rows({**values, "kind": self.kind}, parser.table.cells.index))
        skip: dict[str, pd.Series] = {}
        for bond_type, rule in self.skipped_types.items():
            is_skipped = parser.unless_asked_for(rows["bond_type"] == bond_type, self.type_column)
            skip[rule] = is_skipped | skip.get(rule, False)
        contents = parser.finish(self.name, rows, {**skip, **self.skip(parser, rows)})
        if self.accrues_by_market:
            return infer_first_periods(contents, parser.context.conventions, needs_issue_date=False)
        return contents
