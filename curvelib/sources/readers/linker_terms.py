"""Lists of index-linked bonds with their base values: the Treasury's TIPS, and the DMO's gilts in issue."""

from curvelib.fields import SYNONYMS
from curvelib.sources.columns.parser import parser_if_headed
from curvelib.sources.columns.rate_units import Evidence
from curvelib.sources.contents import Contents
from curvelib.sources.settings import Context, DateOrder
from curvelib.sources.tables.grid import Grid

_HEADERS = {
    "bond_id": SYNONYMS["bond_id"],
    "name": ["INSTRUMENT_NAME"],
    "maturity_date": SYNONYMS["maturity_date"],
    # A TIPS earns interest, and is indexed, from its dated date.
    "issue_date": ["datedDate", *SYNONYMS["issue_date"]],
    "coupon": SYNONYMS["coupon_pct"],
    "base_cpi": ["baseCpi", "ref_cpi_on_dated_date"],
    "base_rpi": ["BASE_RPI_87"],
}
_BASES: dict[str, DateOrder] = {"base_cpi": "month_first", "base_rpi": "day_first"}
_UNIT: Evidence = "fraction", "as the Treasury writes it"


def read(grid: Grid, context: Context) -> Contents | None:
    if not context.settings.wants_linkers:
        return None
    for base, order in _BASES.items():
        if parser := parser_if_headed(grid, context, _HEADERS, {"bond_id", "maturity_date", base}):
            values = {
                "kind": "terms",
                "bond_id": parser.identifier("bond_id"),
                "name": parser.text("name"),
                "bond_type": "inflation_linked",
                "issue_date": parser.date("issue_date", order),
                "maturity_date": parser.date("maturity_date", order),
                "coupon_pct": parser.to_percent("coupon", parser.rate("coupon"), "coupon_unit", _UNIT),
                "base_index": parser.number(base),
            }
            is_named_linked = parser.text("name").str.contains(r"index\W*linked", case=False)
            is_conventional = parser.text("name").notna() & ~is_named_linked & parser.text(base).isna()
            return parser.finish("linker_terms", values, {"conventional gilt": is_conventional})
    return None
