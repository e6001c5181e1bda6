"""The US Treasury's list of TIPS, with their base values."""

from curvelib.fields import SYNONYMS
from curvelib.sources.columns.parser import parser_if_headed
from curvelib.sources.columns.rate_units import UnitEvidence
from curvelib.sources.contents import Contents
from curvelib.sources.settings import Context
from curvelib.sources.tables.grid import Grid

_HEADERS = {
    "bond_id": SYNONYMS["bond_id"],
    "maturity_date": SYNONYMS["maturity_date"],
    # A TIPS earns interest, and is indexed, from its dated date.
    "issue_date": ["datedDate", *SYNONYMS["issue_date"]],
    "coupon": SYNONYMS["coupon_pct"],
    "base_cpi": ["baseCpi", "ref_cpi_on_dated_date"],
}
_UNIT: UnitEvidence = "fraction", "as the Treasury writes it"


def read(grid: Grid, context: Context) -> Contents | None:
    if not context.settings.wants_linkers:
        return None
    parser = parser_if_headed(grid, context, _HEADERS, {"bond_id", "maturity_date", "base_cpi"})
    if parser is None:
        return None
    values = {
        "kind": "terms",
        "bond_id": parser.identifier("bond_id"),
        "bond_type": "inflation_linked",
        "issue_date": parser.date("issue_date", "month_first"),
        "maturity_date": parser.date("maturity_date", "month_first"),
        "coupon_pct": parser.to_percent("coupon", parser.rate("coupon"), "coupon_unit", _UNIT),
        "base_index": parser.number("base_cpi"),
    }
    return parser.finish("linker_terms", values)
