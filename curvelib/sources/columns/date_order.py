"""Settle whether 03/04/2021 is in March or in April, where its own column does not show it."""

from collections.abc import Iterable, Sequence

from curvelib.sources.columns.dates import DateColumn
from curvelib.sources.settings import Context

_ORDERS = ("day_first", "month_first")


def infer_order(
    column: DateColumn,
    others: Iterable[DateColumn],
    trading_days: Sequence[DateColumn],
    context: Context,
    layout_order: str | None,
) -> tuple[str, str] | None:
    """Give the order and the reason for it, or None if nothing settles it."""
    shown = {order for other in others if (order := other.evident_order)}
    if len(shown) == 1:
        return shown.pop(), "as in the other date columns"
    # A file has one order, so what its trading days show holds for its maturities too.
    on_weekdays = [
        order
        for order in _ORDERS
        if not any((days.read(order).dt.day_of_week >= 5).any() for days in trading_days if days.needs_order)
    ]
    if len(on_weekdays) == 1:
        return on_weekdays[0], "because the other order gives trades on weekends"
    if layout_order:
        return layout_order, "as its publisher writes dates"
    if column.is_dotted:
        return "day_first", "as is the habit with dots"
    habit = context.conventions.usual_date_order
    return (habit, "as is the market's habit") if habit else None
