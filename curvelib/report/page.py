"""Fill the templates. Tables and words are written here; the browser draws the charts from embedded data."""

import datetime as dt
import math
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from curvelib.report.content import HISTORY_TENOR_MONTHS, MarketContent
from curvelib.report.overview import OverviewRow
from curvelib.report.remarks import counted, remarks_on
from curvelib.store.database import Record

_FOLDER = Path(__file__).parent
_CHART_TABLES = ["fits", "curves", "moves", "bonds", "residuals", "histories", "carry", "premium_history"]
# The page counts their rows by reason, and a download has them all.
_QUALITY_TABLES = ["quarantine", "gaps", "failed_checks", "excluded"]


def render_page(
    overview: list[OverviewRow],
    markets: list[MarketContent],
    best_histories: list[Record],
    as_of: dt.date | None,
) -> str:
    chart_data = {
        "history_tenor_months": HISTORY_TENOR_MONTHS,
        "best_histories": _compact(best_histories),
        "markets": [
            {name: _compact(each.tables[name]) for name in _CHART_TABLES + _QUALITY_TABLES}
            | {"spreads": _compact([spread._asdict() for spread in each.spreads])}
            for each in markets
        ],
    }
    return _template("report.html", as_of).render(
        overview=overview, markets=markets, plotly=Markup(get_plotlyjs()), chart_data=chart_data
    )


def render_overview_page(overview: list[OverviewRow], inbox: Path) -> str:
    return _template("overview_page.html", None).render(overview=overview, inbox=inbox)


def _template(name: str, as_of: dt.date | None) -> Template:
    templates = Environment(
        loader=FileSystemLoader(_FOLDER / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters |= {
        "number": _number,
        "signed": _signed,
        "tenor": _tenor,
        "counted": counted,
        "by_reason": _by_reason,
    }
    templates.globals |= {
        "static": _static,
        "remarks_on": remarks_on,
        "as_of": as_of,
        "written_at": f"{dt.datetime.now(dt.UTC):%Y-%m-%d at %H:%M} UTC",
    }
    return templates.get_template(name)


def _by_reason(rows: list[Record]) -> list[list[Record]]:
    """The rows of each kind of reason, the commonest first."""
    groups: dict[str, list[Record]] = {}
    for row in rows:
        groups.setdefault(row["reason_kind"], []).append(row)
    return sorted(groups.values(), key=len, reverse=True)


def _static(name: str) -> Markup:
    return Markup((_FOLDER / "static" / name).read_text(encoding="utf-8"))


def _compact(records: list[Record]) -> dict[str, Any]:
    """The column names once, rather than in every row."""
    names = [name for name in records[0] if name != "reason_kind"] if records else []
    return {"names": names, "rows": [[_json_value(record[name]) for name in names] for record in records]}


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
