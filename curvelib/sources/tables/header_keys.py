"""Headers, reduced to what tells them apart."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

_UNIT = re.compile(
    r"\((rs\.?|inr|usd|eur|gbp|cad|aud|jpy|円|元|per \W?100|[dmy]{2,4}([-/. ][dmy]{2,4}){2})\)"
)


@lru_cache(maxsize=8192)  # each day's file repeats the headers and names of the day before
def simplify(header: str) -> str:
    """Drop what does not tell headers apart: "Yield (%)", "YIELD_PCT" and "yield" are one."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header).casefold()))
    return re.sub("(pct|percent)$", "", letters)


def header_keys(texts: Sequence[str]) -> dict[str, int]:
    """The first position of each simplified text. "Price (Rs)" is also found as "price", if it has no rival."""
    keys = {simplify(text): at for at, text in reversed(list(enumerate(texts))) if text}
    bare = [(simplify(_UNIT.sub("", text.lower())), at) for at, text in enumerate(texts) if "(" in text]
    counts = Counter(key for key, _ in bare)
    return {key: at for key, at in bare if counts[key] == 1} | keys
