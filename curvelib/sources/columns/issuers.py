"""Find a second issuer or currency among a table's bonds, which must not join the curve unseen."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product, takewhile
from typing import Literal

import pandas as pd

from curvelib.sources.advice import UnsettledError, advise, left_to_choose
from curvelib.sources.columns import bond_types
from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.columns.yield_gaps import lie_apart
from curvelib.sources.row_filter import CURRENCY_HEADER, filter_rules
from curvelib.sources.settings import ReadSettings
from curvelib.sources.tables.headers import simplify
from curvelib.sources.tables.table import Table

_Role = Literal["currency", "issuer", "name", "class"]

# The most telling first.
_HEADERS: dict[_Role, re.Pattern[str]] = {
    "currency": CURRENCY_HEADER,
    "issuer": re.compile(
        r"(issuer|obligor|borrower)(short|long|legal)?(name|code|id)?|emittente?|emetteur|emiss?or"
        r"|(issuer)?country(ofrisk|code)?|發行人|发行人|発行体"
    ),
    "name": re.compile(r"ticker|(security|bond|instrument)?(name|description)"),
    "class": re.compile(r"(issuer|market|industry)?(type|sector)|product|assetclass|category|location"),
}
_NOT_A_GOVERNMENT = re.compile(
    r"\b(?:provinc\w*|prov|state of(?! israel| qatar| kuwait)|land|city|county|canton|region\w*|muni\w*"
    r"|agency|agencies|supra\w*|corp\w*|covered|pfandbrief\w*|mortgage|housing|bank|inc|plc|ltd|llc|gmbh|ag|sa|nv|spa"
    r"|kfw|eib|bei|efsf|esm|ibrd|cades|fnma|fhlmc|fhlb|ffcb|fannie|freddie|sdl|related)\b"
)
# Words that tell one government's bonds apart, or that any government's may have. Some still show a country.
_NO_ISSUERS_WORDS = re.compile(
    r"of|the|and|de|del|la|du|due|new|old|when|issued|wi|otr|on|off|run|benchmark|series|regs|pct|percent|cpn"
    r"|(ultra|short|medium|long|year|yr|month|week|day)s?|term|dated|green|social|retail|savings?|income|cash"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|ember|ober)?"
    r"|gov\w*|sovereign|federal|central|national|public|republi\w*|kingdom|commonwealth|state|stato|debt"
    r"|treas\w*|tsy|stock|stk|loan|exchequer|conversion|funding|consolidated|war|ukt|nts?|bds?"
    r"|bund\w*|bobl|schatz\w*|dbr|obl\w*|bko|anleihe|oat|btan|frtr|btns|btps?|ctz|bonos?|spgb|jgb|gs|goi"
)
_CLEAR_MAJORITY = 2 / 3
_MOST_SPAN_LOST = pd.Timedelta(days=366)
_MOST_SHOWN = 5


@dataclass(frozen=True)
class _Witness:
    """A column that may tell issuers apart."""

    key: str  # in `keep_rows`
    label: str
    role: _Role
    patterns: pd.Series  # for each row, the value of `keep_rows` that takes it and its like


@dataclass(frozen=True)
class _Group:
    """The bonds that one column gives the same issuer."""

    words: frozenset[str]  # that could name it
    markers: frozenset[str]  # that show it to be no government
    countries: frozenset[str]  # whose governments give their bonds this name
    patterns: list[str]
    bond_count: int
    maturities: tuple[pd.Timestamp, pd.Timestamp]  # the first and the last
    is_apart: bool | None = None  # from the main group in yield, if the quotes can tell

    @property
    def is_bare_name(self) -> bool:
        """Whether no word for a government or its bonds stands beside the name."""
        return set(re.findall(r"\w+", self.patterns[0].casefold())) <= self.words


def check_one_issuer(parser: ColumnParser, rows: pd.DataFrame) -> None:
    """Refuse a table that would surely fit several issuers' bonds together, and note any lesser sign of it.

    Terms alone, or quotes without them, get only the note: the other file may hold one issuer's bonds.
    """
    table, settings = parser.table, parser.context.settings
    is_read = _would_be_fitted(rows, table, settings)
    witnesses = list(_witnesses(table, rows))
    kept_by, skipped_by = set(map(simplify, settings.keep_rows)), set(map(simplify, settings.skip_rows))
    chosen = [each for each in witnesses if simplify(each.key) in kept_by | skipped_by - {"bondid"}]
    # To skip a few bonds by name chooses no issuer.
    has_chosen = "bond_id" in settings.keep_rows or any(
        each.role == "issuer" or (each.role == "name" and simplify(each.key) in kept_by) for each in chosen
    )
    keep: dict[str, object] = {key: list(values) for key, values in settings.keep_rows.items()}
    signs, is_sure, is_clear = [], False, True
    for witness in witnesses:
        if simplify(witness.key) in kept_by:
            continue
        groups = _groups(witness, rows[is_read])
        if not groups or (has_chosen and witness.role != "currency"):
            continue
        main = groups[0]
        if not (others := [each for each in groups[1:] if _may_differ(witness.role, main, each)]):
            continue
        is_sure |= any(_surely_differ(witness.role, main, each) for each in others)
        rivals = sum(each.bond_count for each in others if not each.markers)
        is_clear &= not main.markers and main.bond_count >= _CLEAR_MAJORITY * (main.bond_count + rivals)
        shown = ", ".join(each.patterns[0] for each in [main, *others][:_MOST_SHOWN])
        signs.append(f"{witness.label} holds {shown}")
        kept = [main, *(each for each in groups[1:] if _is_one_issuer(witness.role, main, each))]
        keep[witness.key] = patterns = [pattern for each in kept for pattern in each.patterns]
        is_kept = is_read & witness.patterns.isin(patterns)
        foreign = [
            pattern
            for each in groups
            if _is_safe_to_drop(witness.role, main, each, rows["maturity_date"][is_kept])
            for pattern in each.patterns
        ]
        is_clear &= bool((is_kept | witness.patterns.isin(foreign))[is_read].all())
        is_read = is_kept
    if not signs:
        return
    # A pattern such as "Treasury *" may take more than its own group.
    if is_clear:
        advised = settings.model_copy(update={"keep_rows": keep})
        is_clear = _would_be_fitted(rows, table, advised).equals(is_read)
    advice = advise("keep_rows", keep) if is_clear else left_to_choose(advise("keep_rows", keep))
    has_terms = (rows["kind"] == "quote") & rows["maturity_date"].notna() & rows["coupon_pct"].notna()
    if is_sure and has_terms.any() and not has_chosen:
        raise UnsettledError(f"it lists several issuers or currencies: {'; '.join(signs)}", advice)
    parser.doubt(f"{'; '.join(signs)}, and all were read; `keep_rows` chooses among them", advice)


def _would_be_fitted(rows: pd.DataFrame, table: Table, settings: ReadSettings) -> pd.Series:
    types = ["inflation_linked"] if settings.wants_linkers else ["fixed", "zero"]
    is_read = rows["bond_type"].fillna("fixed").isin(types) & table.ragged.isna()
    for is_left_out in filter_rules(rows, table, settings)[0].values():
        is_read &= ~is_left_out
    return is_read


def _witnesses(table: Table, rows: pd.DataFrame) -> Iterator[_Witness]:
    for role, pattern in _HEADERS.items():
        if role == "name":
            yield from _own_witnesses(table, rows)
        for at in table.unused_positions:
            header = " ".join(table.header.texts[at].split())
            if pattern.fullmatch(simplify(header)):
                cells = table.cells[at]
                yield _Witness(header, header, role, _openings(cells) if role == "name" else cells)


def _own_witnesses(table: Table, rows: pd.DataFrame) -> Iterator[_Witness]:
    if "name" in table:
        yield _Witness("name", table.label("name"), "name", _openings(rows["name"].fillna("")))
    if "bond_id" in table:
        ids, label = rows["bond_id"].fillna(""), table.label("bond_id")
        if ids.str.contains(" ").mean() > 0.5:
            yield _Witness("bond_id", label, "name", _openings(ids))
        else:
            countries = (ids.str[:2] + "*").where(ids.str.fullmatch(r"[A-Z]{2}\w{9}\d"), "")
            # A digit after the country tells an ISIN from a made-up code such as NOTE00000001.
            role: _Role = "issuer" if ids[countries != ""].str.match(r"..\d").mean() > 0.5 else "class"
            yield _Witness("bond_id", label, role, countries)


def _openings(names: pd.Series) -> pd.Series:
    """ "KFW 2.5 11/25" gives "KFW *", and "2.5% KfW 2025" gives "* KfW *"."""

    def opening(name: str) -> str:
        words = name.split(" ")
        start = next((at for at, word in enumerate(words) if not _has_number(word)), len(words))
        plain = list(takewhile(lambda word: not _has_number(word), words[start:]))
        parts = ["*"] * (start > 0) + plain + ["*"] * (start + len(plain) < len(words))
        return " ".join(parts) if plain else name

    return names.map({name: opening(name) for name in names.unique()}).astype("str")


def _has_number(word: str) -> bool:
    return any(map(str.isnumeric, word))


def _groups(witness: _Witness, bonds: pd.DataFrame) -> list[_Group]:
    """The bonds by the words that could name their issuer. The likeliest to be the government comes first."""
    patterns = witness.patterns[bonds.index]
    by_words: dict[tuple[frozenset[str], frozenset[str]], list[str]] = {}
    for text in patterns[~patterns.str.lower().isin(["", "-", "n/a"])].unique():
        key = _telling_words(text, witness.role), bond_types.countries_named_in(text)
        by_words.setdefault(key, []).append(text)
    groups = []
    for (words, countries), texts in by_words.items():
        own = bonds[patterns.isin(texts)]
        markers = frozenset(_NOT_A_GOVERNMENT.findall(" ".join(bond_types.issuer_words(texts[0]))))
        # A government's bills often have a name of their own.
        counted = own["bond_id"][(own["coupon_pct"] != 0) | (witness.role != "name")]
        maturities = own["maturity_date"].min(), own["maturity_date"].max()
        groups.append(_Group(words, markers, countries, sorted(texts), counted.nunique(), maturities))
    groups.sort(key=lambda group: (bool(group.markers), -group.bond_count))
    if len(groups) < 2:
        return groups
    # A main name such as "Green Bond" must not hide that the others are of two countries.
    countries = next((group.countries for group in groups if group.countries), frozenset())
    groups[0] = replace(groups[0], countries=countries)
    if witness.role != "name":
        return groups
    numbers = {text: at for at, group in enumerate(groups) if group.bond_count > 1 for text in group.patterns}
    is_apart = lie_apart(bonds, patterns.map(numbers))
    return [replace(group, is_apart=is_apart.get(at)) for at, group in enumerate(groups)]


def _telling_words(text: str, role: _Role) -> frozenset[str]:
    if text == "XS*":  # the ISINs of international issues, a government's own included
        return frozenset()
    if role == "currency" or (role == "issuer" and re.fullmatch(r"\d+|[A-Z]{2}\*?", text)):
        return frozenset([text.lower()])
    words = [word for word in bond_types.issuer_words(text) if not _has_number(word)]
    # A letter alone is a ticker, and among other words a series.
    is_ticker = len(text.strip("* ")) == 1
    return frozenset(w for w in words if not _NO_ISSUERS_WORDS.fullmatch(w) and (len(w) > 1 or is_ticker))


def _may_differ(role: _Role, main: _Group, other: _Group) -> bool:
    """One bond with a name of its own is no sign, and nor is a name that says less than the main one."""
    if role in ("currency", "issuer") or _surely_differ(role, main, other):
        return True
    return not other.words <= main.words and min(main.bond_count, other.bond_count) > 1


def _is_one_issuer(role: _Role, main: _Group, other: _Group) -> bool:
    """Whether it lies on the main group's curve, or has no word of its own."""
    is_alike = other.is_apart is False or (other.words <= main.words and not _may_differ(role, main, other))
    return is_alike and not _surely_differ(role, main, other)


def _is_safe_to_drop(role: _Role, main: _Group, other: _Group, kept_maturities: pd.Series) -> bool:
    """One issuer's series may have unlike names, and its long or short ones may seem to lie off the others' curve."""
    if not _surely_differ(role, main, other):
        return False
    first, last = kept_maturities.min() - _MOST_SPAN_LOST, kept_maturities.max() + _MOST_SPAN_LOST
    is_covered = first <= other.maturities[0] and other.maturities[1] <= last
    return role == "issuer" or _is_named_apart(role, main, other) or (is_covered and bool(other.is_apart))


def _is_named_apart(role: _Role, main: _Group, other: _Group) -> bool:
    are_two_countries = bool(main.countries and other.countries and not main.countries & other.countries)
    return role == "currency" or bool(other.markers - main.markers) or are_two_countries


def _surely_differ(role: _Role, main: _Group, other: _Group) -> bool:
    if _is_named_apart(role, main, other):
        return True
    if other.is_apart is not None:  # One issuer may have unlike names, and two may have like ones.
        return other.is_apart
    if role == "class" or (role == "name" and min(main.bond_count, other.bond_count) < 2):
        return False
    if not (main.words and other.words):  # "Treasury" goes with "Canada Treasury", and not with "Ontario"
        return (main if main.words else other).is_bare_name
    pairs = product(main.words, other.words)
    return not any(one.startswith(two) or two.startswith(one) for one, two in pairs)  # "Korea", "Korean"
