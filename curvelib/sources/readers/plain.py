"""The plain layout (terms, quotes, or both), and any other table of bonds."""

import re
from dataclasses import replace

import pandas as pd

from curvelib.sources.advice import advise, left_to_choose
from curvelib.sources.columns import bond_types, rate_units
from curvelib.sources.columns.dates import in_right_century
from curvelib.sources.columns.index_lags import read_lag_months
from curvelib.sources.columns.issuers import check_one_issuer
from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.columns.prices import QUOTED_PRICES, read_prices
from curvelib.sources.contents import Contents, complete_rows
from curvelib.sources.coupons import with_annual_coupons
from curvelib.sources.first_periods import infer_first_periods
from curvelib.sources.readers import plain_columns
from curvelib.sources.settings import Context
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import refuse_repeats, simplify
from curvelib.sources.tables.sections import choose_sections
from curvelib.sources.tables.table import Table, table_under

_FREQUENCY_WORDS = {
    0: "zero zerocoupon atmaturity",
    1: "annual annually yearly a ann 1y 12m 12months annuale annuel anual jahrlich",
    2: "semiannual semiannually semi halfyearly twiceayear s sa 6m 6months"
    " semestrale semestriel semestral halbjahrlich",
    4: "quarterly q 3m 3months trimestrale trimestriel trimestral",
    12: "monthly m 1m",
}
_FREQUENCIES = {word: count for count, words in _FREQUENCY_WORDS.items() for word in words.split()}
# Unused columns under such headers may tell a bond's type.
_TYPE_HEADER = re.compile(
    r"typ|tipo|product|kind|class|categor|sector|instrument|remark|descr|security|name|種"
    r"|ticker|feature|structure|repay|redemption"
)


def read(grid: Grid, context: Context) -> Contents | None:
    settings = context.settings
    header = plain_columns.find_columns(grid, settings)
    if plain_columns.describe_missing(header):
        return None
    chosen = choose_sections(grid, header, settings.section, bond_types.issuer_words)
    if chosen.grid is not grid and plain_columns.describe_missing(
        header := plain_columns.find_columns(chosen.grid, settings)
    ):
        raise plain_columns.unknown_layout(chosen.grid, settings)
    refuse_repeats(header, settings.columns)
    table = plain_columns.with_row_to_a_date(table_under(chosen.grid, header), settings)
    is_lengthened = "date" in table and "date" not in header.positions
    if has_quotes := plain_columns.has_quotes(table.header):
        table, notes = plain_columns.with_described_fields(table, settings)
        if plain_columns.has_shared_ids(table) and "bond_id" not in settings.columns:
            shared = f"{table.label('bond_id')} is the same for different bonds, so it does not identify them"
            table, more = plain_columns.with_described_fields(plain_columns.without_ids(table), settings)
            notes += [shared, *more]
    else:
        notes = plain_columns.refuse_unread_prices(
            chosen.grid, header, table, settings, context.assumed_date is not None
        )
    if not {"bond_id", "maturity_date"} & table.header.positions.keys():
        return None

    parser = ColumnParser(replace(table, skipped=table.skipped | chosen.skipped), context)
    parser.notes += notes
    _note_headers(parser)
    rows = _read_rows(
        parser, has_quotes, chosen.heading_of(table.row_numbers).replace("", _type_heading(table))
    )
    if "bond_id" not in table:
        if rows["coupon_pct"].isna().all():
            return None
        parser.flag(rows["coupon_pct"].isna(), f"coupon_pct is missing: {plain_columns.COUPONS_BY_KIND}")
        rows["bond_id"] = _ids_from_terms(parser, rows)
    check_one_issuer(parser, rows)
    skip = {
        "no quote for the date": parser.text(settings.date_columns or "clean_price").isna() & is_lengthened
    }
    contents = with_annual_coupons(parser.finish("plain", rows, skip), context)
    return infer_first_periods(contents, context.conventions, needs_issue_date=True)


def _read_rows(parser: ColumnParser, has_quotes: bool, headings: pd.Series) -> pd.DataFrame:
    face = parser.context.settings.price_face
    if has_quotes:
        plain_columns.offer_date_column(parser)
    values = {
        "kind": _kinds(parser) if has_quotes else "terms",
        "quote_date": parser.quote_date() if has_quotes else parser.date("date"),
        **parser.plain_fields(face=face, without=[*QUOTED_PRICES, "coupon_frequency", "index_lag_months"]),
        "coupon_frequency": _frequency(parser),
        "index_lag_months": read_lag_months(parser, "index_lag_months"),
    }
    rows = complete_rows(values, parser.table.cells.index)
    coupons, yields = parser.rate("coupon_pct"), parser.rate("yield_pct")
    rows = rows.assign(
        maturity_date=_maturities(parser, rows), bond_type=_bond_types(parser, coupons, headings)
    )
    rows = rows.assign(**read_prices(parser, rows, coupons))
    rows = rows.assign(**_rates_pct(parser, rows, coupons, yields))
    pays_no_coupon = rows["bond_type"].isin(bond_types.WITHOUT_COUPONS) & rows["coupon_pct"].isna()
    return rows.assign(coupon_pct=rows["coupon_pct"].mask(pays_no_coupon, 0))


def _note_headers(parser: ColumnParser) -> None:
    table = parser.table
    parser.notes += table.note_unused()
    label, settings = table.label("clean_price"), parser.context.settings
    mapped = settings.columns.get("clean_price", "")
    is_mapped = isinstance(mapped, int) or simplify(label) == simplify(mapped) or settings.date_columns
    if "clean" not in label.lower() and not is_mapped:
        setting = "date_columns" if label == plain_columns.EACH_DATE else "columns"
        parser.notes.append(f"{label} was read as a clean price; `{setting}` changes that")


def _kinds(parser: ColumnParser) -> pd.Series:
    """Among quotes, a row with a maturity but neither a date nor a price only states terms."""
    table = parser.table
    is_terms = (table.column("maturity_date") != "") & ("date" in table)
    for field in filter(table.__contains__, ("date", "yield_pct", *QUOTED_PRICES)):
        is_terms &= table.column(field) == ""
    return pd.Series("quote", is_terms.index, "str").mask(is_terms, "terms")


def _frequency(parser: ColumnParser) -> pd.Series:
    if "coupon_frequency" in parser.table:
        cells = parser.text("coupon_frequency")
        named = cells.map(simplify, na_action="ignore").map(_FREQUENCIES).astype(float)
        if named.count():
            counts = named.fillna(pd.to_numeric(cells, errors="coerce"))
            return parser.flag_unparsed("coupon_frequency", counts, "a frequency")
    return parser.number("coupon_frequency")


def _maturities(parser: ColumnParser, rows: pd.DataFrame) -> pd.Series:
    written = rows["maturity_date"]
    maturities = in_right_century(written, rows["quote_date"].fillna(rows["issue_date"]))
    if count := int((maturities > written).sum()):
        parser.notes.append(
            f"{count:,} dates of {parser.table.label('maturity_date')} in the 1900s were read as in the 2000s, "
            "since spreadsheets put two-digit years from 30 on in the wrong century"
        )
    return maturities


def _type_heading(table: Table) -> str:
    """A title or a sheet's name that says nothing but a type, as "TIPS" does and "Notes and TIPS" does not."""
    texts = (text for text in [*table.titles[-1:], table.name] if not bond_types.other_words(text))
    return next(filter(bond_types.type_named_in, texts), "")


def _bond_types(parser: ColumnParser, coupons: pd.Series, headings: pd.Series) -> pd.Series:
    """The type column's word or, where that says no more than "bond", the first type that the row's texts name."""
    table = parser.table
    stated = bond_types.from_type_column(parser.text("bond_type"))
    if parser.context.settings.columns.get("bond_type") == "":
        return stated
    meanings = parser.context.settings.values.get("bond_type", {})
    is_settled = table.column("bond_type").str.lower().isin(["fixed", *map(str.lower, meanings)])
    texts = {table.label(field): table.column(field) for field in ("name", "bond_id") if field in table}
    for at in table.unused_positions:
        header, cells = table.header.texts[at], table.cells[at]
        if (flags := bond_types.flags_as_words(header, cells)) is not None:
            # A bond that pays no coupon may be flagged as having no fixed one.
            is_zero = (coupons == 0) & ("fix" in header.lower())
            texts[header] = flags.mask(is_zero)
        elif _TYPE_HEADER.search(simplify(header)) or not table.header.is_written:
            texts[header] = cells
    types = stated
    for label, cells in {**texts, "the headings": headings}.items():
        if label == table.label("bond_id"):
            cells = cells.where(cells.str.contains(" "))  # a mere code may spell a word by chance
        named = bond_types.from_descriptions(cells)
        has_coupon = named.isin(bond_types.WITHOUT_COUPONS) & (coupons > 0)
        is_news = named.notna() & ~has_coupon & (types.isna() | ((types == "fixed") & (named != "zero")))
        # A callable bond may be fitted, so anything else that is odd about it must not be hidden.
        is_news |= (types == "callable") & named.notna() & ~named.isin(["callable", "zero", "bill"])
        # A fixed coupon says nothing of how the principal is repaid.
        is_overruled = (
            is_news & is_settled & ~named.isin(["amortising", "callable", "putable", "convertible"])
        )
        if count := int((is_overruled & (named != "bill")).sum()):
            parser.notes.append(
                f"{label} names another type in {count:,} rows, but {table.label('bond_type')} was followed"
            )
        is_news &= ~is_overruled
        if is_news.any():
            counts = ", ".join(f"{count:,} {name}" for name, count in named[is_news].value_counts().items())
            parser.notes.append(f"bond types were taken from {label}: {counts}")
            types = types.mask(is_news, named)
    types = types.where(is_settled & (types == stated), bond_types.with_meanings(types, meanings))
    _note_unfitted_types(parser, stated, types)
    return types


def _note_unfitted_types(parser: ColumnParser, stated: pd.Series, types: pd.Series) -> None:
    table, settings = parser.table, parser.context.settings
    meanings = settings.values.get("bond_type", {})
    known = {*bond_types.KNOWN, *map(str, meanings.values())}
    if unknown := [name for name in stated.value_counts().index if name not in known][:5]:
        label, names = table.label("bond_type"), ", ".join(map(str, unknown))
        advice = advise("values", {**settings.values, "bond_type": {**meanings, unknown[0]: "fixed"}})
        # With no plain bond at all, by far the commonest word most likely means one.
        if (stated == "fixed").any():
            advice = {}
        elif (stated == unknown[0]).sum() < 2 / 3 * (stated.notna() & ~stated.isin(known)).sum():
            advice = left_to_choose(advice)
        parser.doubt(
            f"{label} holds unknown types, which are not fitted: {names}; `values` changes that", advice
        )
    elif not settings.wants_linkers and not types.fillna("fixed").isin(["fixed", "zero", "bill"]).any():
        is_real = (types == "inflation_linked").any()
        parser.notes.append(
            "it has no plain bond"
            + (". Linkers are fitted in a real market, such as us_real or uk_real" if is_real else "")
        )


def _ids_from_terms(parser: ColumnParser, rows: pd.DataFrame) -> pd.Series:
    """ "4.25% 2041-02-15", with the type of a bond that is not a plain one."""
    parser.notes.append(
        "it has no identifiers, so coupon and maturity name each bond; `columns` changes that"
    )
    coupons = rows["coupon_pct"].map("{:g}% ".format, na_action="ignore").astype("str")
    suffixes = (" " + rows["bond_type"]).where(~rows["bond_type"].isin(["fixed", "zero"])).fillna("")
    bond_ids: pd.Series = coupons + rows["maturity_date"].dt.strftime("%Y-%m-%d") + suffixes
    return bond_ids


def _rates_pct(
    parser: ColumnParser, rows: pd.DataFrame, coupons: pd.Series, yields: pd.Series
) -> dict[str, pd.Series]:
    """Coupons and yields together, since each can show the other's unit."""
    prices = rows["clean_price"].fillna((rows["bid_price"] + rows["ask_price"]) / 2)
    years = (rows["maturity_date"] - rows["quote_date"]).dt.days / 365
    accrued_interest = rows["accrued_interest"].fillna(rows["dirty_price"] - prices)

    evidence = rate_units.coupon_evidence(coupons, accrued_interest)
    evidence = evidence or rate_units.coupon_evidence_from_yields(coupons, prices, yields, years)
    if rate_units.could_be_fractions(coupons):
        evidence = evidence or rate_units.coupon_evidence_from_prices(
            coupons, prices, years, rows["quote_date"]
        )
    coupons_pct = parser.to_percent("coupon_pct", coupons, "coupon_unit", evidence)
    _note_tiny_coupons(parser, coupons)
    evidence = rate_units.yield_evidence(yields, prices, coupons_pct, years)
    return {
        "coupon_pct": coupons_pct,
        "yield_pct": parser.to_percent("yield_pct", yields, "yield_unit", evidence),
    }


def _note_tiny_coupons(parser: ColumnParser, coupons: pd.Series) -> None:
    """Warn of a coupon like 0.05 in a column of percent: it is more often a mistyped 5% than a real coupon."""
    tiny = coupons[coupons.between(0, rate_units.TINY_RATE_PCT, "neither")]
    tiny = tiny[~parser.table.column("coupon_pct")[tiny.index].str.endswith("%")]
    if len(tiny) and not rate_units.could_be_fractions(coupons):
        label, row_number = parser.table.label("coupon_pct"), parser.table.row_numbers[tiny.index[0]]
        parser.notes.append(
            f"{label} is in percent, so the tiny value in row {row_number} was read as {tiny.iloc[0]:g}%"
            + (f", and {len(tiny) - 1:,} more likewise" if len(tiny) > 1 else "")
        )
