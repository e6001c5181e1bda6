"""Brazilian federal bonds: the central bank's monthly NegT files of trades, and ANBIMA's daily rates.

Both give dirty prices per 1,000, and tell a bond's series by its SELIC code. The abbreviation does not, because
several series share one.
"""

import pandas as pd

from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.layouts import Layout

_FACE = 1000
_LTN, _NTN_F, _NTN_B, _LFT = 100000, 950199, 760199, 210100
_NAMES = {_LTN: "LTN ", _NTN_F: "NTN-F ", _NTN_B: "NTN-B ", _LFT: "LFT "}
_BOND_TYPES = {_LTN: "zero", _NTN_F: "fixed", _NTN_B: "inflation_linked", _LFT: "floating"}
_SKIPPED_TYPES = dict.fromkeys(("inflation_linked", "floating", "other"), "not a fixed-rate LTN or NTN-F")


def _with_series_terms(parser: ColumnParser, rows: pd.DataFrame, yields_of: list[int]) -> pd.DataFrame:
    """Add the terms that each SELIC code implies, and the yields of the series in `yields_of`."""
    code = parser.number("code")
    code = code.mask(code < 1000, 1000 * code).round()  # a code has six digits, so 100,000 is not 100
    parser.flag(code.isna(), f"{parser.table.label('code')} is missing")
    name = code.map(_NAMES).astype("str") + rows["maturity_date"].dt.strftime("%Y-%m-%d")
    yields = parser.rate("yield").where(code.isin(yields_of))
    return rows.assign(
        bond_id=rows["bond_id"] if "bond_id" in parser.table else name,
        name=name,
        bond_type=code.map(_BOND_TYPES).astype("str").fillna("other").where(code.notna()),
        coupon_pct=code.map({_LTN: 0, _NTN_F: 10, _NTN_B: 6}),
        coupon_frequency=code.map({_LTN: 0, _NTN_F: 2, _NTN_B: 2}),
        yield_pct=parser.to_percent("yield", yields, "yield_unit", ("fraction", "as is likely in Brazil")),
    )


def _complete_trades(parser: ColumnParser, rows: pd.DataFrame) -> pd.DataFrame:
    return _with_series_terms(parser, rows, yields_of=[_LTN, _NTN_B]).assign(volume=rows["volume"] * _FACE)


NEGT = Layout(
    "negt",
    headers={
        "date": ["DATA MOV"],
        "code": ["CODIGO"],
        "bond_id": ["CODIGO ISIN"],
        "issue_date": ["EMISSAO"],
        "maturity_date": ["VENCIMENTO"],
        "trades": ["NUM DE OPER"],
        "volume": ["QUANT NEGOCIADA"],
        "dirty_price": ["PU MED"],
        "yield": ["TAXA MED"],
    },
    optional={"bond_id", "issue_date", "trades", "volume", "yield"},  # older years have fewer columns
    date_order="day_first",
    price_face=_FACE,
    type_column="code",
    skipped_types=_SKIPPED_TYPES,
    complete=_complete_trades,
    skip=lambda parser, rows: {"no average price was published": parser.text("dirty_price").isna()},
)

ANBIMA = Layout(
    "anbima",
    headers={
        "date": ["Data Referencia"],
        "code": ["Codigo SELIC"],
        "issue_date": ["Data Base/Emissao"],
        "maturity_date": ["Data Vencimento"],
        "dirty_price": ["PU"],
        "yield": ["Tx. Indicativas"],
    },
    optional={"issue_date", "yield"},
    date_order="day_first",
    price_face=_FACE,
    type_column="code",
    skipped_types=_SKIPPED_TYPES,
    complete=lambda parser, rows: _with_series_terms(parser, rows, yields_of=[_LTN, _NTN_F, _NTN_B]),
)
