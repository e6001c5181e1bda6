"""Fill the templates. Tables and words are written here; the browser draws the charts from embedded data."""

import datetime as dt
import math
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from curvelib.report.content import HISTORY_TENOR_MONTHS, MarketContent, Record
from curvelib.report.trust import counted, remarks_on

_FOLDER = Path(__file__).parent
_CHART_TABLES = [
    "fits",
    "curves",
    "moves",
    "bonds",
    "residuals",
    "histories",
    "carry",
    "premium_history",
]


def render_page(markets: list[MarketContent], best_histories: list[Record], as_of: dt.date | None) -> str:
    templates = Environment(
        loader=FileSystemLoader(_FOLDER / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters |= {"number": _number, "signed": _signed, "tenor": _tenor, "counted": counted}
    templates.globals |= {"static": _static, "remarks_on": remarks_on, "as_of": as_of}
    return templates.get_template("report.html").render(
        markets=markets,
        written_at=dt.datetime.now(dt.UTC),
        plotly=Markup(get_plotlyjs()),
        chart_data={
            "history_tenor_months": HISTORY_TENOR_MONTHS,
            "best_histories": _compact(best_histories),
            "markets": [
                {name: _compact(each.tables.get(name, [])) for name in _CHART_TABLES} for each in markets
            ],
        },
    )


def _static(name: str) -> Markup:
    return Markup((_FOLDER / "static" / name).read_text(encoding="utf-8"))


def _compact(records: list[Record]) -> dict[str, Any]:
    """The column names once, rather than in every row."""
    return {
        "names": list(records[0]) if records else [],
        "rows": [_json_value(list(record.values())) for record in records],
    }


def _json_value(value: Any) -> Any:
    if isinstance(value, list):
        return [each if type(each) is int else _json_value(each) for each in value]
    if isinstance(value, float):
        return round(value, 4) if math.isfinite(value) else None
    return value.isoformat() if isinstance(value, dt.date) else value


def _number(value: float | None, decimals: int = 1, sign: str = "") -> str:
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:{sign}z,.{decimals}f}".replace("-", "−")


def _signed(value: float | None, decimals: int = 1) -> str:
    return _number(value, decimals, "+")


def _tenor(months: int) -> str:
    return f"{months}M" if months % 12 else f"{months // 12}Y"
