"""Tell a bond's type from the words that files use for it."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

import pandas as pd

# The first match counts: "TIPS STRIPS" is inflation-linked, and "STRIPS ZERO CPN" a strip.
_WORDS = {
    "inflation_linked": (
        r"(index(ed)?|idx|infl?|inflation) ?(linked|ln?kd|protected)|tips?|tii|infl|inflation\w*|indexed|linkers?"
        r"|indexiert\w*|indexée?s?|indicizzat\w|indexad\w+"
        r"|ilb|iib|ukti|dbri|oblei|jgbi|rrb|real return|(oat|btp) ?[€e]?i|(bund|bobl|spgb) ?[€e]i|btp italia"
        r"|ntn ?[bc]|ipca|igp ?m|tesouro (renda|educa)|.*物価連動.*"
        r"|i l|(?<!^)il(?! gov)|il(?=$| gilt| bonds?$)"  # a name that opens with IL is Israel's
    ),
    "strip": r"(?<!be )(?<!eligible for )strip(s|ped)?(?! eligib)|strp|.*分離(元本|利息).*",
    "floating": r"frns?|frbs?|float(ing|ers?)?|fltg|flt|variable|cct(eu)?|lft|selic|.*(変動|浮動|浮动).*",
    "perpetual": r"perpetuals?|undated",
    "amortising": r"amorti[sz](ing|able|ation|er)s?|amort|sink(able|ing( fund)?|ers?)?|.*(分期還本|分期还本).*",
    "stepped": r"step(ped)? ?(up|down|cpn|coupon)",
    "convertible": r"convertibles?",
    "putable": r"putt?able",
    "callable": r"callable|call(?! (date|price|money))",
    "bill": r"t?bills?|uktb|bubill|bot|btf|letras?|.*(短期証券|國庫券).*",
    "zero": r"zeros?|ltn",
}
_PATTERNS = {
    name: re.compile(rf"(?<!non )(?<!not )(?<!\bno )\b({words})\b") for name, words in _WORDS.items()
}
_PLAIN_WORDS = re.compile(
    r"\b(fixed|rate|coupons?|conventionals?|nominals?|bullet|straight|plain|vanilla|t?notes?|t?bonds?"
    r"|security|securities|treasury|non ?callable|market based|t)\b"
)
# Words for a government as an issuer, and the one form in which each is compared.
_GOVERNMENTS = {
    "us": re.compile(r"\b(u s( a)?|usa|ust|treasuries|united states( of america)?)\b"),
    "uk": re.compile(r"\b(u k|gilts?|united kingdom)\b"),
    "government": re.compile(r"\bgovt\b"),
    "sovereign": re.compile(r"\bsovereigns\b"),
}
# Governments' own names for their plain bonds.
_NATIONAL_NAMES = {
    "de": re.compile(r"bunds?|bundes(anleihe|obligation|schatzanweisung)(e?n)?|bobls?|schatz|dbr|obl|bko"),
    "fr": re.compile(r"oats?|btans?|frtr|btns"),
    "it": re.compile(r"btps?|ctz"),
    "es": re.compile(r"bonos?|spgb"),
    "jp": re.compile(r"jgbs?"),
    "uk": re.compile(r"ukt?"),
    "us": re.compile(r"us"),
}
_FLAG_WORDS = {"is", "flag", "indicator", "ind", "y", "n", "yn", "yes", "no", "has", "fund", "cpn"}
_YES = ("y", "yes", "true", "t", "1", "1.0", "x", "ja", "oui", "si", "sí", "sim", "是")
_NO = ("n", "no", "false", "0", "0.0", "nein", "non", "não", "否")
# A flag's header, written without spaces.
_JOINED_FLAG = re.compile(r"(?:is|has)?(.+?)(?:coupon|rate|fund|bond)?(?:flag|indicator|ind|yn)?")
# A No under these gives a type.
_OPPOSITES = {"fixed": "floating", "bullet": "amortising"}
KNOWN = ("fixed", *_WORDS)
WITHOUT_COUPONS = ("bill", "zero", "strip")


def from_type_column(cells: pd.Series) -> pd.Series:
    """A column that states types. An unknown word is kept, so that its bonds are not fitted."""
    texts = cells.dropna().unique()
    is_one_country = len({country for text in texts for country in countries_named_in(text)}) == 1

    def is_plain(word: str) -> bool:
        return word == "green" or (is_one_country and bool(countries_named_in(word)))

    types = {
        text: type_named_in(text) or ("fixed" if all(map(is_plain, other_words(text))) else text.lower())
        for text in texts
    }
    return cells.map(types).astype("str")


def countries_named_in(text: str) -> frozenset[str]:
    """The countries whose governments call their bonds by a word of `text`."""
    words = issuer_words(text)
    return frozenset(code for code, names in _NATIONAL_NAMES.items() if any(map(names.fullmatch, words)))


def from_descriptions(cells: pd.Series) -> pd.Series:
    """The type that each text names among other words, or NA."""
    return cells.map({text: type_named_in(text) for text in cells.dropna().unique()}).astype("str")


@lru_cache(maxsize=8192)  # each day's file repeats the names of the day before
def type_named_in(text: str) -> str | None:
    words = _spaced(text)
    return next((name for name, pattern in _PATTERNS.items() if pattern.search(words)), None)


def other_words(text: str) -> list[str]:
    """The words of `text` that say nothing of a government bond's type."""
    return [word for word in issuer_words(text) if word not in _GOVERNMENTS]


def issuer_words(text: str) -> list[str]:
    """The words of `text` that could name an issuer."""
    words = _spaced(text)
    for pattern in (*_PATTERNS.values(), _PLAIN_WORDS):
        words = pattern.sub(" ", words)
    for name, pattern in _GOVERNMENTS.items():
        words = pattern.sub(name, words)
    return words.split()


def flags_as_words(header: str, cells: pd.Series) -> pd.Series | None:
    """A column of flags with a type's word for each one that is set, or None if `header` is no flag's.

    A Yes under "Callable" or "floatingCouponFlag" gives a type. A 1 under "Inflation index ratio" does not.
    """
    joined = _JOINED_FLAG.fullmatch(_spaced(header).replace(" ", ""))
    core = joined[1] if joined else ""
    if core in _OPPOSITES and cells.str.lower().isin(["", *_YES, *_NO]).all():
        return cells.where(cells.str.lower().isin(_NO)).mask(pd.notna, _OPPOSITES[core])
    words = _spaced(re.sub("(?<=[a-z])(?=[A-Z])", " ", header))
    for text in [words] if " " in words else [words, core]:
        if type_named_in(text) and _FLAG_WORDS.issuperset(other_words(text)):
            return cells.mask(cells.str.lower().isin(_YES), text)
    return None


def with_meanings(types: pd.Series, meanings: Mapping[str, object]) -> pd.Series:
    """Apply those of the user's `values` that are a type's word, such as STRIPS = "zero", to that whole type."""
    by_type = {type_named_in(word): str(meant) for word, meant in meanings.items() if not other_words(word)}
    by_type.pop(None, None)
    return from_type_column(types.map(by_type).astype("str")).fillna(types) if by_type else types


def _spaced(text: str) -> str:
    text = text.replace(" index.", " indexed")  # an abbreviation, unlike the name of an Index
    return re.sub(r"(?:[^\w€]|_)+", " ", unicodedata.normalize("NFKC", text).casefold()).strip()
