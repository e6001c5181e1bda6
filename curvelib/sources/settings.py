"""What a market's configuration can say about its files."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from curvelib.bonds import Conventions
from curvelib.fields import SYNONYMS
from curvelib.settings_table import SettingsTable, describe_unknown

DateOrder = Literal["day_first", "month_first"]
DecimalMark = Literal[".", ","]
RateUnit = Literal["percent", "fraction"]
RateSeries = Literal["treasury", "swap", "inflation_linked"]
RowFilter = dict[str, Annotated[tuple[str | int | float | date, ...], Field(min_length=1)]]


class ReadSettings(SettingsTable):
    """The keys that steer reading. One that is left unset is worked out from the file."""

    # A plain column -> its header in the file, its position from 1, or "" if the file has none.
    columns: dict[str, str | Annotated[int, Field(ge=1)]] = Field(default_factory=dict)
    # A plain column -> a cell -> its meaning.
    values: dict[str, dict[str, str | int | float]] = Field(default_factory=dict)
    date_columns: Literal["clean_price", "dirty_price", "yield_pct"] | None = None  # with a column to a date
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    coupon_unit: RateUnit | None = None
    coupon_per_period: bool = False  # a plain file states what each coupon pays, not the annual rate
    yield_unit: RateUnit | None = None
    price_face: float = Field(default=100, gt=0)  # the face value that a plain file's prices are for
    tenor_unit: Literal["years", "months", "days"] | None = None  # of tenors that are bare numbers
    price_format: Literal["decimal", "32nds"] | None = None  # of a price with a point, such as 99.266
    bill_quotes: Literal["price", "discount_360", "discount_365", "yield_360", "yield_365"] | None = None
    intraday_price: Literal["mid"] | None = None  # stands in for FedInvest's END OF DAY
    self_check: bool = True  # hold a file that its own yields or accrued interest contradict
    encoding: str | None = None  # of text that is neither UTF-8 nor has a byte-order mark
    separator: str | None = Field(default=None, pattern=r'^[^"\r\n]$')
    section: tuple[str, ...] = ()  # the headings of the tables to read, where several stand under one another
    sheet: str | None = None  # the sheet of a workbook, or the member of a zip
    series: RateSeries | None = None  # which of the Federal Reserve's curves to read
    index_series: tuple[str, ...] = ()  # the codes of a real market's price index; any, if empty
    # A plain field or one of the file's own headers -> its values. See row_filter.py.
    keep_rows: RowFilter = Field(default_factory=dict)  # a row must match every key
    skip_rows: RowFilter = Field(default_factory=dict)  # a row must match no key
    keep_currency: str | None = Field(default=None, pattern="^([A-Z]{3})?$")  # skips rows that state another

    @property
    def wants_linkers(self) -> bool:
        return "inflation_linked" in self.keep_rows.get("bond_type", ())

    @field_validator("keep_rows", "skip_rows", mode="before")
    @classmethod
    def _list_single_values(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        return {key: value if isinstance(value, list | tuple) else [value] for key, value in table.items()}

    @field_validator("section", mode="before")
    @classmethod
    def _list_single_section(cls, section: Any) -> Any:
        return [section] if isinstance(section, str) else section

    @field_validator("columns", "values")
    @classmethod
    def _refuse_unknown_columns(cls, columns: dict[str, Any]) -> dict[str, Any]:
        for name in columns:
            if name not in SYNONYMS:
                raise ValueError(describe_unknown("column", name, SYNONYMS))
        return columns

    @field_validator("encoding")
    @classmethod
    def _refuse_unknown_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError(f"unknown encoding '{encoding}'") from None
        return encoding


@dataclass(frozen=True)
class Context:
    """All that a reader knows besides the file itself."""

    conventions: Conventions
    settings: ReadSettings
    assumed_date: date | None  # for quotes in a file that has no date of its own
