"""Tell a bond's type from the words that files use for it."""

import re
import unicodedata
from functools import lru_cache

import pandas as pd

# The first match counts: "TIPS STRIPS" is inflation-linked, and "STRIPS ZERO CPN" a strip.
_WORDS = {
    "inflation_linked": (
        r"tips?|tii|infl|inflation\w*|index(ed)? ?linked|indexed|linkers?|i ?l|ilb|iib|ukti|dbri|oblei|rrb|real return"
        r"|(oat|btp) ?[€e]?i|btp italia|ntn ?[bc]|ipca|.*物価連動.*"
    ),
    "strip": r"strip(s|ped)?|strp|.*分離(元本|利息).*",
    "floating": r"frns?|frbs?|float(ing|ers?)?|fltg|variable|cct(eu)?|lft|selic|.*(変動|浮動|浮动).*",
    "perpetual": r"perpetuals?|undated",
    "callable": r"callable",
    "bill": r"t?bills?|uktb|bubill|bot|btf|letras?|.*(短期証券|國庫券).*",
    "zero": r"zeros?|ltn",
}
_PATTERNS = {name: re.compile(rf"(?<!non )(?<!not )\b({words})\b") for name, words in _WORDS.items()}
_PLAIN_WORDS = re.compile(
    r"\b(fixed|rate|coupons?|conventionals?|nominals?|bullet|straight|plain|vanilla|t?notes?|t?bonds?|gilts?"
    r"|treasury|treasuries|ust|us|u s|uk|government|govt|sovereign|non ?callable|market based)\b"
)
KNOWN = ("fixed", *_WORDS)
WITHOUT_COUPONS = ("bill", "zero", "strip")


def from_type_column(cells: pd.Series) -> pd.Series:
    """A column that states types. An unknown word is kept, so that its bonds are not fitted."""
    types = {
        text: type_named_in(text) or (text.lower() if other_words(text) else "fixed")
        for text in cells.dropna().unique()
    }
    return cells.map(types).astype("str")


def from_descriptions(cells: pd.Series) -> pd.Series:
    """The type that each text names among other words, or NA."""
    return cells.map({text: type_named_in(text) for text in cells.dropna().unique()}).astype("str")


@lru_cache(maxsize=8192)  # each day's file repeats the names of the day before
def type_named_in(text: str) -> str | None:
    words = _spaced(text)
    return next((name for name, pattern in _PATTERNS.items() if pattern.search(words)), None)


def other_words(text: str) -> list[str]:
    """The words of `text` that say nothing of a government bond's type."""
    words = _spaced(text)
    for pattern in (_PLAIN_WORDS, *_PATTERNS.values()):
        words = pattern.sub(" ", words)
    return [word for word in words.split() if word != "t"]


def _spaced(text: str) -> str:
    return re.sub(r"(?:[^\w€]|_)+", " ", unicodedata.normalize("NFKC", text).casefold()).strip()
