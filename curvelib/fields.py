"""The one table of a quote's fields.

It gives the columns and types of the rows that readers return, the headers and the parsing of the plain
layout, the columns of `bond_quotes`, and their comments in the store. A new column is one entry here, and a
migration that adds it to `private.input_rows`, to `private.bond_quotes`, or to both. A term of the bond
is also named in sql/views/05_quotes_in_force.sql.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

# A price is per 100 face, and may be written in 32nds. A rate is in percent, and may be written as a fraction.
FieldType = Literal["text", "identifier", "date", "number", "price", "rate", "integer", "boolean"]

_DTYPES: dict[FieldType, str] = {
    "text": "str",
    "identifier": "str",
    "date": "datetime64[s]",
    "number": "float64",
    "price": "float64",
    "rate": "float64",
    "integer": "int64",
    "boolean": "boolean",
}


@dataclass(frozen=True)
class Field:
    name: str
    type: FieldType
    description: str  # the column's comment in the store
    # Other headers for the column, the most telling first. Case, accents and punctuation do not count.
    synonyms: str = ""
    is_term: bool = False  # describes the bond, so a row of terms can state it for all the bond's quotes
    is_input: bool = True  # read from files, and kept in private.input_rows
    is_published: bool = True  # a column of bond_quotes

    @property
    def dtype(self) -> str:
        return _DTYPES[self.type]

    @property
    def header(self) -> str:
        """Its name in the plain layout and in the `columns` setting."""
        return "date" if self.name == "quote_date" else self.name


# fmt: off
FIELDS = (
    Field("quote_date", "date", "The trade date.",
          "quote date, trade date, price date, pricing date, close of business date, as of date, as of, "
          "business date, today, observation date, time period, datum, data, 日期, 交易日期, 成交日期, 交易日, "
          "基準日, 日付, data prezzo, valuation date, evaluation date"),
    Field("bond_id", "identifier", "The bond's identifier, or the tenor of a par rate.",
          "isin, isin code, cusip, security id, bond code, id, code, identifier, ticker, symbol, bond, "
          "債券代號, 債券代碼, 代號, 代碼, 债券代码, 代码, 銘柄コード, "
          "codice isin, codice, id isin, id cusip, référence"),
    Field("name", "text", "The bond's name, where a file gave one.",
          "bond name, security name, description, 債券名稱, 債券簡稱, 名稱, 债券名称, 名称, 銘柄名, "
          "security description, security des, security, descrizione", is_term=True),
    Field("bond_type", "text", "fixed, zero, bill, or whatever else the file said.",
          "security type, instrument type, 債券種類, 债券类型", is_term=True),
    Field("venue", "text", "Where the bond traded. A day's venues are combined into one quote.",
          "trading venue, 交易場所, 交易场所", is_published=False),
    Field("tenor", "text", "The length of a par rate, such as 6M or 10Y.",
          "term, 期限, 天期, tenor years, tenor year, tenor months", is_published=False),
    Field("settlement_date", "date", "The date at which the prices and the yield hold.",
          "settlement, settle date, settle, value date, 交割日, 交割日期"),
    Field("issue_date", "date", "The first issue date, where known.",
          "issued, first issue date, 發行日, 發行日期, 发行日, 发行日期", is_term=True),
    Field("first_coupon_date", "date", "The first coupon date, where known.",
          "first coupon, first interest date, 首次付息日", is_term=True),
    Field("penultimate_coupon_date", "date", "The last coupon date before maturity, where the last period is odd.",
          "penultimate coupon, penultimate cpn dt, next to last coupon date", is_term=True),
    Field("maturity_date", "date", "The redemption date.",
          "maturity, redemption date, matures, fälligkeit, vencimento, 到期日, 到期日期, 償還期日, 償還日, "
          "scadenza, data di scadenza, échéance, mat date, final maturity", is_term=True),
    Field("call_date", "date", "The first date on which the issuer may redeem the bond early.",
          "first call date, next call date, 贖回日, 赎回日", is_term=True, is_published=False),
    Field("coupon_pct", "rate", "The annual coupon, percent of face.",
          "coupon rate, cpn, interest rate, kupon, cupom, 票面利率, 票息, 表面利率, cedola, cedola in corso",
          is_term=True),
    Field("coupon_frequency", "number", "Coupons a year.",
          "frequency, freq, coupons per year, 付息次數, 付息次数, cpn freq, payment frequency", is_term=True),
    Field("clean_price", "price", "Per 100 face, without accrued interest.",
          "clean, price clean, price, close price, closing price, close, last price, mid price, mid, kurs, "
          "除息價, 淨價, 净价, 百元價, 價格, 价格"),
    Field("accrued_interest", "price", "Per 100 face; negative when ex-dividend.",
          "accrued, 應計利息, 应计利息"),
    Field("dirty_price", "price", "Per 100 face, with accrued interest.",
          "dirty, price dirty, full price, gross price, invoice price, 含息價, 全價, 全价"),
    Field("yield_pct", "rate", "Yield to maturity by the market's own formula.",
          "ytm, yield to maturity, yld, redemption yield, rendite, 殖利率, 到期收益率, 收益率"),
    Field("modified_duration", "number", "In years.", is_input=False),
    Field("bid_price", "price", "Per 100 face, as given.",
          "bid, 買價, 买价, price bid, px bid, price bid quantity min, bid price quantity min"),
    Field("ask_price", "price", "Per 100 face, as given.",
          "ask, offer price, offer, 賣價, 卖价, asked, asked price, price ask, px ask, "
          "price ask quantity min, ask price quantity min"),
    Field("volume", "number", "Traded that day on all venues, in the source's unit.",
          "traded volume, trading volume, turnover, 成交量, 成交面額, 成交面额"),
    Field("trades", "number", "The number of trades that day on all venues.",
          "trade count, number of trades, num trades, 成交筆數, 筆數, 成交笔数"),
    Field("amount_outstanding", "number", "On that date, in the source's unit.",
          "outstanding, outstanding amount, 發行餘額, 流通餘額, 发行余额", is_term=True),
    Field("source_row_count", "integer", "How many input rows were combined into this one.", is_input=False),
    Field("liquidity_weight", "number", "Sums to 1 over the day's fitted bonds; 0 for an excluded one.",
          is_input=False),
    Field("liquidity_measure", "text", "What the day's liquidity weights come from.", is_input=False),
    Field("exclusion_reason", "text", "Why no model is fitted to this quote; NULL if they are.", is_input=False),
    Field("base_index", "number", "A linker's reference index when it was first issued.",
          "base index value", is_term=True),
    Field("index_lag_months", "number", "How many months a linker's index lags its payments, where a file says.",
          "index lag, indexation lag, indexation lag months", is_term=True),
    Field("index_value", "number", "A month's value of the price index.", "price index", is_published=False),
    Field("index_release_date", "date", "The day on which that value was published.", is_published=False),
    Field("index_ratio", "number", "In a real market, whose prices are real: a price in money over the real price.",
          is_input=False),
    Field("money_dirty_price", "price", "In a real market: what the buyer pays per 100 face.", is_input=False),
    Field("index_adjustment", "number",
          "In a real market: the factor on the bond's payments that allows for the index's lag and seasons.",
          is_input=False),
    Field("adjusted_yield_pct", "rate", "The real yield with that factor, which is what the curves are fitted to.",
          is_input=False),
    Field("is_floor_near_money", "boolean", "Whether a floor on a linker's principal may be lifting its price.",
          is_input=False),
)
# fmt: on

INPUT_FIELDS = {field.name: field for field in FIELDS if field.is_input}
PUBLISHED_FIELDS = {field.name: field for field in FIELDS if field.is_published}
PUBLISHED_DTYPES = {name: field.dtype for name, field in PUBLISHED_FIELDS.items()}
TERM_COLUMNS = [field.name for field in FIELDS if field.is_term]

# The columns of the rows that a reader returns.
ROW_DTYPES = {
    "row_number": "int64",  # the line or sheet row that the user sees
    "raw": "str",  # the row as it was written
    "problem": "str",  # why the row cannot be read, or NA
    "kind": "str",  # terms, quote or par_rate
    **{name: field.dtype for name, field in INPUT_FIELDS.items()},
}

# Each column of the plain layout, and all its headers.
SYNONYMS = {
    field.header: (field.header, *filter(None, field.synonyms.split(", "))) for field in INPUT_FIELDS.values()
}
# A par rate has headers of its own, but is stored as yield_pct.
SYNONYMS["par_rate_pct"] = ("par_rate_pct", "par yield", "swap rate", "rate", "利率")


def refuse_unknown_columns(names: Iterable[str], known: Iterable[str]) -> None:
    """Raise for a column that the table lacks, which would otherwise be lost on its way to the store."""
    if unknown := sorted(set(names) - set(known)):
        raise ValueError(f"{', '.join(unknown)}: not an input field of FIELDS in {__name__}")
