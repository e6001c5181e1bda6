"""Parse a table's columns for a reader, keeping each bad cell and each decision."""

from collections.abc import Callable, Collection, Mapping, Set
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from curvelib.errors import InputError
from curvelib.fields import INPUT_FIELDS
from curvelib.sources.advice import Advice, UnsettledError, advise
from curvelib.sources.columns import numbers, rate_units
from curvelib.sources.columns.dates import DateColumn, infer_order
from curvelib.sources.contents import ColumnReading, Contents, TableReading, complete_rows
from curvelib.sources.row_filter import filter_rules
from curvelib.sources.settings import Context, DateOrder, DecimalMark, RateUnit
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import Synonyms, find_header, find_tall_header, refuse_repeats, simplify
from curvelib.sources.tables.table import Table, table_under

# The second half is the error cells of spreadsheets and terminals, such as "#VALUE!" and "#N/A Invalid Security".
_MISSING = (
    r"-+|-+/-+(\(-*\))?|–|—|\.|n[./]?[ad]\.?|nan|nat|null|none|<na>"
    + r"|#n/?[avd]( .*)?|#[a-z/0¡¿]+[!?]|err:\d+"
)
_FIGURES = ["clean_price", "dirty_price", "yield_pct", "bid_price", "ask_price"]
_SAMPLE_ROWS = 1000  # of the other columns, for a cross-check


class ColumnParser:
    """Each method gives a whole column. A cell that cannot be parsed is NA, and its row's problem.

    A field that the table lacks gives a column of NA. `finish` puts the columns together.
    """

    def __init__(self, table: Table, context: Context) -> None:
        self.table = table
        self.context = context
        self.notes: list[str] = []
        self.forms: dict[str, str] = {}  # how each field's cells were read
        self._advice: dict[str, str] = {}
        self._cleaned: dict[str, pd.Series] = {}
        self._problems = table.ragged
        self._used_assumed_date = False

    def doubt(self, note: str, advice: Advice) -> None:
        """Note a decision that the file did not force, with the settings that would."""
        self.notes.append(note)
        self._advice |= advice

    def flag(self, is_bad: pd.Series, problem: str | pd.Series) -> None:
        """Give these rows a problem. A row keeps only its first."""
        if is_bad.any():
            self._problems = self._problems.mask(is_bad & self._problems.isna(), problem)

    def flag_unparsed(self, field: str, values: pd.Series, expected: str) -> pd.Series:
        """Flag the rows where `field` holds something but `values` is NA, and pass `values` on."""
        cells = self._cells(field)
        if values.hasnans and (is_bad := values.isna() & (cells != "")).any():
            self.flag(
                is_bad, f"{self.table.label(field)}: '" + cells[is_bad].str[:60] + f"' is not {expected}"
            )
        return values

    def plain_fields(
        self, layout_order: DateOrder | None = None, face: float = 100, without: Collection[str] = ()
    ) -> dict[str, Any]:
        """Parse each plain column of the table by its type. The trade date and the rates are left to the caller."""
        parsers: dict[str, Callable[[str], pd.Series]] = {
            # A row keeps its first problem, and a bad date says more about a row than a bad number does.
            "date": lambda name: self.date(name, layout_order),
            "identifier": self.identifier,
            "text": self.text,
            "price": lambda name: self.price(name, face),
            "number": self.number,
        }
        return {
            name: parse(name)
            for kind, parse in parsers.items()
            for name, field in INPUT_FIELDS.items()
            if field.type == kind and name in self.table and name not in without
        }

    def text(self, field: str) -> pd.Series:
        cells = self._cells(field)
        return cells.where(cells != "")

    def identifier(self, field: str) -> pd.Series:
        """Text, unless it is damaged or a spreadsheet has made a number of it (9.12828E+28)."""
        cells = self.text(field)
        is_damaged = cells.str.contains('^\\d(?:[.,]\\d+)?[eE]\\+\\d+$|["\ufffd\\x00-\\x1f]')
        return self.flag_unparsed(field, cells.mask(is_damaged), "an identifier")

    def number(self, field: str) -> pd.Series:
        """A count or an amount, which may have thousands marks."""
        if field not in self.table:
            return self._no_numbers()
        return self.flag_unparsed(field, self._numbers(field, self._cells(field), may_group=True), "a number")

    def price(self, field: str, face: float = 100, *, is_decimal: pd.Series | bool = False) -> pd.Series:
        """Prices per 100, from decimals or 32nds per `face`. The rows of `is_decimal` may differ from the rest."""
        if field not in self.table:
            return self._no_numbers()
        self.forms[field] = f"per {face:,g} face"
        if (plain := numbers.parse_plain(self._cells(field), may_group=face > 100)) is not None:
            return plain / (face / 100)
        cells = numbers.without_quantities(self._cells(field))
        bare = numbers.without_percent_signs(cells).str.strip("$£€ ")
        decimals = self._numbers(field, bare, may_group=face > 100)
        in_32nds = numbers.parse_thirty_seconds(cells)
        # Among 32nds, 99.16 may be 99 and 16/32, so only whole numbers stand beside them.
        is_sure = (decimals == decimals.round()) | is_decimal
        if in_32nds.count() > decimals[~is_sure].count():
            self.forms[field] = numbers.IN_32NDS
            return self.flag_unparsed(field, in_32nds.fillna(decimals[is_sure]), "a price in 32nds")
        return self.flag_unparsed(field, decimals / (face / 100), "a number")

    def rate(self, field: str) -> pd.Series:
        """Rates as they are written, for `to_percent` unless the layout fixes their unit."""
        if field not in self.table:
            return self._no_numbers()
        cells = numbers.without_percent_signs(self._cells(field))
        return self.flag_unparsed(field, self._numbers(field, cells, may_group=False), "a number")

    def to_percent(
        self, field: str, rates: pd.Series, setting: str, evidence: rate_units.UnitEvidence | None
    ) -> pd.Series:
        """Convert rates to percent. The values settle their unit, or else `setting`, `evidence` or the header."""
        has_sign = self._cells(field).str.endswith("%")
        bare = rates.mask(has_sign)
        label = self.table.label(field)
        unit: RateUnit | None = getattr(self.context.settings, setting)
        if unit is None and has_sign.any():
            is_open = rate_units.may_have_lost_sign(bare, rates[has_sign])
            meant = (100 * bare[is_open]).map("{:g}%".format).astype("str")
            self.flag(is_open, f"{label} has no percent sign, unlike other rows, and may mean " + meant)
            bare = bare.mask(is_open)
        self.forms[field] = "percent"
        if not rate_units.could_be_fractions(bare):
            return rates
        if unit is None:
            if not rate_units.could_be_fractions(rates) and has_sign.any():
                evidence = "percent", "like the cells with a percent sign"
            evidence = evidence or rate_units.header_evidence(
                label, bare, are_coupons=setting == "coupon_unit"
            )
            if not evidence:
                raise UnsettledError(
                    f"{label} could hold percent or fractions ({bare.abs().max():g} is its largest value)",
                    advise(setting, "percent", "fraction"),
                )
            unit, reason = evidence
            self.doubt(
                f"{label} was read in {unit} form, {reason}; `{setting}` changes that", advise(setting, unit)
            )
        self.forms[field] = unit
        return rates if unit == "percent" else rates.where(has_sign, (rates * 100).round(12))

    def date(self, field: str, layout_order: DateOrder | None = None) -> pd.Series:
        """Dates. `layout_order` is the publisher's own, for when the file does not show one."""
        if field not in self.table:
            return pd.Series(pd.NaT, self.table.cells.index, "datetime64[s]")
        column = DateColumn(self._cells(field))
        form, label = column.form, self.table.label(field)
        if field == "date" and not self.context.settings.date_order and column.looks_short_year_first:
            raise InputError(
                f"{label} may start with a two-digit year: write years in four digits, "
                "or set `date_order` if the year comes last"
            )
        if column.needs_order:
            form = column.evident_order or self._settle_order(field, column, layout_order)
        self.forms[field] = form.replace("_", " ")
        if column.has_short_years:
            self.notes.append(f"{label} ends in two-digit years, read as 1980 to 2079")
        if column.has_short_minguo_years:
            self.notes.append(f"{label} starts with two-digit years, read as Minguo years: 99 is 2010")
        dates = self.flag_unparsed(field, column.read(form), "a date")
        if column.is_in_both_orders:
            self.flag(
                column.depends_on_order, f"{label} holds dates in both orders, and this one fits either"
            )
        if self.table.is_sheet:
            problem = f"{label} mixes dates with text, so the spreadsheet may have swapped this day and month"
            self.flag(column.may_be_swapped, problem)
        return dates

    def quote_date(self, layout_order: DateOrder | None = None) -> pd.Series:
        """The field "date", or else the assumed date."""
        if "date" in self.table:
            return self.date("date", layout_order)
        if self.context.assumed_date is None:
            raise InputError("its quotes have no date: add a `date` column, or give one with --date")
        self._used_assumed_date = True
        return pd.Series(np.datetime64(self.context.assumed_date, "D"), self.table.cells.index)

    def unless_asked_for(self, is_other_type: pd.Series, type_field: str) -> pd.Series:
        """A rule for `finish` that skips a type of bond by default.

        It skips nothing if `keep_rows` chooses by `bond_type`, or by the header of `type_field`, which is
        the column that tells the types apart in this layout.
        """
        keys = {simplify(key) for key in self.context.settings.keep_rows}
        return is_other_type & keys.isdisjoint(map(simplify, ["bond_type", self.table.label(type_field)]))

    def finish(
        self,
        reader: str,
        values: Mapping[str, Any] | pd.DataFrame,
        skip: Mapping[str, pd.Series] | None = None,
    ) -> Contents:
        """Build the rows from `values`, less those that the rules of `skip` or the market's filter leave out."""
        table = self.table
        origin = {"row_number": table.row_numbers, "raw": table.raw, "problem": self._problems}
        rows = complete_rows(
            {str(name): column for name, column in values.items()} | origin, table.cells.index
        )
        filters, filter_notes = filter_rules(rows, table, self.context.settings)
        skipped = dict(table.skipped)
        is_kept, skipped_days = pd.Series(True, rows.index), dict[date, str]()
        has_figure = rows[_FIGURES].notna().any(axis="columns")
        for rule, is_selected in {**(skip or {}), **filters}.items():
            # A ragged row's cells may have shifted, so no rule can judge it. It is quarantined instead.
            is_skipped = is_kept & is_selected & table.ragged.isna()
            if count := int(is_skipped.sum()):
                skipped[rule] = count
                is_kept &= ~is_skipped
                days = rows["quote_date"][is_skipped & has_figure].dropna().drop_duplicates()
                skipped_days |= dict.fromkeys(days.dt.date, rule)
        unused = table.cells[table.unused_positions].rename(columns=dict(enumerate(table.header.texts)))
        if not is_kept.all():
            rows, unused = rows[is_kept].reset_index(drop=True), unused[is_kept].reset_index(drop=True)
        notes = self.notes + filter_notes
        return Contents(
            reader,
            rows,
            skipped,
            notes,
            self._used_assumed_date,
            (self._reading(),),
            self._advice,
            unused,
            skipped_days,
        )

    def _reading(self) -> TableReading:
        fields = {at: field for field, at in self.table.header.positions.items()}
        columns = [
            ColumnReading(" ".join(text.split()), fields.get(at, ""), self.forms.get(fields.get(at, ""), ""))
            for at, text in enumerate(self.table.header.texts)
            if text or at in fields
        ]
        return TableReading(self.table.name, self.table.header_row_number, columns)

    def _cells(self, field: str) -> pd.Series:
        """A field's cells, as `values` maps them, with "" for each usual way of writing that there is no value."""
        if field not in self.table:
            return self.table.column(field)
        if field not in self._cleaned:
            cells = self.table.column(field)
            if meanings := self.context.settings.values.get(field):
                by_cell = {cell.lower(): str(meaning) for cell, meaning in meanings.items()}
                cells = cells.str.lower().map(by_cell).astype("str").fillna(cells)
            is_missing = pc.match_substring_regex(pa.array(cells), f"^({_MISSING})$", ignore_case=True)
            has_marks = pc.any(is_missing).as_py()
            self._cleaned[field] = cells.mask(np.asarray(is_missing), "") if has_marks else cells
        return self._cleaned[field]

    def _no_numbers(self) -> pd.Series:
        return pd.Series(np.nan, self.table.cells.index)

    def _samples_beside(self, field: str) -> list[pd.Series]:
        others = (other for other in self.table.header.positions if other != field)
        step = len(self.table.cells) // _SAMPLE_ROWS + 1
        return [self.table.column(other).iloc[::step] for other in others]

    def _numbers(self, field: str, cells: pd.Series, *, may_group: bool) -> pd.Series:
        if (plain := numbers.parse_plain(cells, may_group=may_group)) is not None:
            return plain
        codes, distinct = pd.factorize(cells)
        texts = pd.Series(distinct, dtype="str")
        mark: DecimalMark = "."
        if texts.str.contains("[.,]").any():
            shown = numbers.evident_mark(cells if len(texts) < 100 else texts, may_group=may_group)
            # A workbook's numeric cells always reach us with a decimal point, so `decimal_mark` does not apply.
            is_converted = self.table.is_sheet and not texts.str.contains(",").any()
            stated = None if is_converted else self.context.settings.decimal_mark
            mark = shown or stated or self._settle_mark(field)
        values = numbers.parse_numbers(texts, mark, may_group=may_group)
        values = values.fillna(texts[values.isna()].map(numbers.parse_mixed_number).astype(float))
        return pd.Series(values.to_numpy()[codes])

    def _settle_mark(self, field: str) -> DecimalMark:
        samples = map(numbers.without_percent_signs, self._samples_beside(field))
        shown = {mark for sample in samples if (mark := numbers.evident_mark(sample, may_group=True))}
        if len(shown) == 1:
            mark, reason = shown.pop(), "as in the other columns"
        elif self.table.raw.head(_SAMPLE_ROWS).str.contains(";").all():
            mark, reason = ",", "as is the habit with semicolons"
        else:
            mark, reason = ".", "as is the habit"
        label = self.table.label(field)
        note = f"{label} was read with '{mark}' for decimals, {reason}; `decimal_mark` changes that"
        self.doubt(note, advise("decimal_mark", mark))
        return mark

    def _settle_order(self, field: str, column: DateColumn, layout_order: DateOrder | None) -> str:
        if self.context.settings.date_order and not layout_order:
            return self.context.settings.date_order
        others = map(DateColumn, self._samples_beside(field))
        trading_days = [DateColumn(self._cells(f)) for f in ("date", "settlement_date") if f in self.table]
        label = self.table.label(field)
        inferred = infer_order(column, others, trading_days, self.context, layout_order)
        if inferred is None:
            advice = advise("date_order", "day_first", "month_first")
            raise UnsettledError(f"{label} could be day first or month first", advice)
        order, reason = inferred
        note = f"{label} was read {order.replace('_', ' ')}, {reason}"
        self.doubt(note, {} if layout_order else advise("date_order", order))
        return order


def parser_if_headed(
    grid: Grid, context: Context, headers: Synonyms, required: Set[str], *, may_span_rows: bool = False
) -> ColumnParser | None:
    """A parser for the table in `grid`, or None unless it has every required field."""
    header = find_tall_header(grid, headers) if may_span_rows else find_header(grid, headers)
    if not header.positions.keys() >= required:
        return None
    refuse_repeats(header)
    return ColumnParser(table_under(grid, header), context)
