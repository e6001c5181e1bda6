"""The Banco Central do Brasil's monthly NegT files of secondary-market trades.

Columns are found by name, because older years have fewer. PU MED is a dirty price per 1,000.
"""

from curvelib.sources.columns.parser import parser_if_headed
from curvelib.sources.contents import Contents
from curvelib.sources.settings import Context
from curvelib.sources.tables.grid import Grid

_HEADERS = {
    "date": ["DATA MOV"],
    "code": ["CODIGO"],
    "isin": ["CODIGO ISIN"],
    "issue_date": ["EMISSAO"],
    "maturity_date": ["VENCIMENTO"],
    "trades": ["NUM DE OPER"],
    "quantity": ["QUANT NEGOCIADA"],
    "price": ["PU MED"],
    "yield": ["TAXA MED"],
}
_REQUIRED = {"date", "code", "maturity_date", "price"}
_FACE = 1000
# CODIGO tells the series, because several share one abbreviation in SIGLA.
_LTN, _NTN_F, _NTN_B, _LFT = 100000, 950199, 760199, 210100
_NAMES = {_LTN: "LTN ", _NTN_F: "NTN-F ", _NTN_B: "NTN-B ", _LFT: "LFT "}
_BOND_TYPES = {_LTN: "zero", _NTN_F: "fixed", _NTN_B: "inflation_linked", _LFT: "floating"}


def read(grid: Grid, context: Context) -> Contents | None:
    parser = parser_if_headed(grid, context, _HEADERS, _REQUIRED)
    if parser is None:
        return None
    code = parser.number("code")
    code = code.mask(code < 1000, 1000 * code).round()  # a code has six digits, so 100,000 is not 100
    parser.flag(code.isna(), "CODIGO is missing")
    maturity = parser.date("maturity_date", "day_first")
    name = code.map(_NAMES).astype("str") + maturity.dt.strftime("%Y-%m-%d")
    yields = parser.rate("yield").where(code == _LTN)
    values = {
        "kind": "quote",
        "quote_date": parser.quote_date("day_first"),
        "bond_id": parser.identifier("isin") if "isin" in parser.table else name,
        "name": name,
        "bond_type": code.map(_BOND_TYPES).astype("str").fillna("other").where(code.notna()),
        "coupon_pct": code.map({_LTN: 0, _NTN_F: 10, _NTN_B: 6}),
        "coupon_frequency": code.map({_LTN: 0, _NTN_F: 2, _NTN_B: 2}),
        "issue_date": parser.date("issue_date", "day_first"),
        "maturity_date": maturity,
        "dirty_price": parser.price("price", _FACE),
        "yield_pct": parser.to_percent("yield", yields, "yield_unit", ("fraction", "as is likely in Brazil")),
        "volume": parser.number("quantity") * _FACE,
        "trades": parser.number("trades"),
    }
    is_other_series = code.notna() & ~code.isin([_LTN, _NTN_F])
    skip = {
        "not a fixed-rate LTN or NTN-F": parser.unless_asked_for(is_other_series, "code"),
        "no average price was published": parser.text("price").isna(),
    }
    return parser.finish("negt", values, skip)
