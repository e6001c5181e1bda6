"""The settings `keep_rows`, `skip_rows` and `keep_currency`, by which a market takes only some of a file's rows."""

import re
from collections.abc import Sequence

import pandas as pd

from curvelib.fields import INPUT_FIELDS
from curvelib.sources.settings import ReadSettings
from curvelib.sources.tables.headers import simplify
from curvelib.sources.tables.table import Table

CURRENCY_HEADER = re.compile(
    r"(issue|bond|market|local)?(currency|ccy|crncy)(code)?|wahrung|devise|moeda|valuta"
)
_FIELDS_BY_KEY = {key: field for field in INPUT_FIELDS.values() for key in (field.name, field.header)}


def filter_rules(
    rows: pd.DataFrame, table: Table, settings: ReadSettings
) -> tuple[dict[str, pd.Series], list[str]]:
    """The rows that each key leaves out, by the name of its rule, and a note for each key that no row states."""
    rules, notes = {}, []
    for setting, wanted in (("keep_rows", settings.keep_rows), ("skip_rows", settings.skip_rows)):
        for key, values in wanted.items():
            stated = _stated_values(key, rows, table)
            # Terms matter only through a quote that passes, and a list of them often lacks the column.
            is_judged = stated.notna() | (rows["kind"] != "terms")
            if is_judged.any() and stated.isna().all():
                notes.append(f"`{setting}` looks at {key}, which no row states")
            if key == "bond_type":
                stated = stated.fillna("fixed")
            is_listed = _is_listed(stated, values)
            listed = " or ".join(map(str, values))
            if setting == "keep_rows":
                rules[f"keep_rows: {key} is not {listed}"] = is_judged & ~is_listed
            else:
                rules[f"skip_rows: {key} is {listed}"] = is_judged & is_listed
    if settings.keep_currency:
        rules[f"its currency is not {settings.keep_currency}"] = _states_other_currency(
            table, settings.keep_currency
        )
    return rules, notes


def _states_other_currency(table: Table, currency: str) -> pd.Series:
    """Only an ISO code is sure to mean another: "Euro" and "$" are left to the check for a second currency."""
    is_other = pd.Series(False, table.cells.index)
    for at in table.unused_positions:
        if CURRENCY_HEADER.fullmatch(simplify(table.header.texts[at])):
            codes = table.cells[at].str.upper()
            is_other |= codes.str.fullmatch("[A-Z]{3}") & (codes != currency)
    return is_other


def _stated_values(key: str, rows: pd.DataFrame, table: Table) -> pd.Series:
    """A plain field as it was read, or else the file's own column as it was written. NA where there is none."""
    if key in _FIELDS_BY_KEY:
        return rows[_FIELDS_BY_KEY[key].name]
    cells = table.column_headed(key)
    return cells.where(cells != "")


def _is_listed(stated: pd.Series, values: Sequence[object]) -> pd.Series:
    """Numbers and dates are compared by value, and text in any case, with * for any characters."""
    texts = pd.Series([str(value).strip() for value in values], dtype="str")
    if pd.api.types.is_float_dtype(stated):
        return stated.isin(pd.to_numeric(texts, errors="coerce").dropna())
    cells, texts = stated.astype("str").str.lower(), texts.str.lower()
    is_listed = cells.isin(texts)
    for text in texts[texts.str.contains("*", regex=False)]:
        is_listed |= cells.str.fullmatch(".*".join(map(re.escape, text.split("*"))))
    return is_listed
