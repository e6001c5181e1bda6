"""The columns of the plain layout, and their usual other headers, the most telling first.

Case, accents, spacing, punctuation and a closing "pct" or "percent" do not count.
"""

from collections.abc import Mapping

from curvelib.sources.tables.headers import simplify

_OTHER_HEADERS = {
    "date": "quote date, trade date, price date, pricing date, close of business date, as of date, as of, "
    "business date, today, datum, data, 日期, 交易日期, 成交日期, 交易日",
    "bond_id": "isin, isin code, cusip, security id, bond code, id, code, identifier, ticker, symbol, bond, "
    "債券代號, 債券代碼, 代號, 代碼, 债券代码, 代码",
    "name": "bond name, security name, description, 債券名稱, 債券簡稱, 名稱, 债券名称, 名称",
    "bond_type": "security type, instrument type, 債券種類, 债券类型",
    "venue": "trading venue, 交易場所, 交易场所",
    "settlement_date": "settlement, settle date, settle, value date, 交割日, 交割日期",
    "issue_date": "issued, first issue date, 發行日, 發行日期, 发行日, 发行日期",
    "first_coupon_date": "first coupon, first interest date, 首次付息日",
    "maturity_date": "maturity, redemption date, matures, fälligkeit, vencimento, 到期日, 到期日期",
    "call_date": "first call date, next call date, 贖回日, 赎回日",
    "coupon_pct": "coupon rate, cpn, interest rate, kupon, cupom, 票面利率, 票息",
    "coupon_frequency": "frequency, freq, coupons per year, 付息次數, 付息次数",
    "amount_outstanding": "outstanding, outstanding amount, 發行餘額, 流通餘額, 发行余额",
    "clean_price": "clean, price clean, price, close price, closing price, close, last price, mid price, "
    "mid, kurs, 除息價, 淨價, 净价, 百元價, 價格, 价格",
    "dirty_price": "dirty, price dirty, full price, gross price, invoice price, 含息價, 全價, 全价",
    "yield_pct": "ytm, yield to maturity, yld, redemption yield, rendite, 殖利率, 到期收益率, 收益率",
    "bid_price": "bid, 買價, 买价",
    "ask_price": "ask, offer price, offer, 賣價, 卖价",
    "volume": "traded volume, trading volume, turnover, 成交量, 成交面額, 成交面额",
    "trades": "trade count, number of trades, num trades, 成交筆數, 筆數, 成交笔数",
    "accrued_interest": "accrued, 應計利息, 应计利息",
    "tenor": "term, 期限, 天期",
    "par_rate_pct": "par yield, swap rate, rate, 利率",
}

SYNONYMS = {column: (column, *headers.split(", ")) for column, headers in _OTHER_HEADERS.items()}


def with_mapping(columns: Mapping[str, str]) -> dict[str, list[str]]:
    """SYNONYMS with the user's own headers, each of which comes first and is no other field's synonym."""
    mapped = {simplify(text) for text in columns.values()}
    synonyms = {field: [n for n in names if simplify(n) not in mapped] for field, names in SYNONYMS.items()}
    for field, text in columns.items():
        synonyms[field].insert(0, text)
    return synonyms
