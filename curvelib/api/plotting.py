"""Draw one day's fit."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

if TYPE_CHECKING:
    from curvelib.api.one_day import DayFit


def plot_day(day: "DayFit", model: str, frequency: int) -> go.Figure:
    """The curves and the quoted yields above, and each bond's error below. `frequency` is that of the par rates."""
    curve = day.curve(model)
    name = day.best_model if model == "best" else model
    years = np.linspace(0, curve.longest_years, 400)[1:]
    figure = make_subplots(rows=2, shared_xaxes=True, row_heights=[0.7, 0.3], vertical_spacing=0.04)
    for label, rates_pct in {
        "Zero, continuous": curve.zero_pct(years),
        "Forward, instantaneous": curve.forward_pct(years),
        "Par": curve.par_pct(years, frequency),
    }.items():
        figure.add_scatter(x=years, y=rates_pct, mode="lines", name=label, row=1, col=1)

    errors = day.bond_fits.loc[day.bond_fits["model"] == name, ["bond_id", "is_used", "yield_error_bp"]]
    bonds = day.bond_quotes.merge(errors, on="bond_id")
    bonds["years"] = (bonds["maturity_date"] - pd.Timestamp(str(curve.settlement_date))).dt.days / 365
    for is_used, group in bonds.groupby("is_used", sort=False):
        label = "Fitted bonds" if is_used else "Other bonds"
        points = {
            "x": group["years"],
            # Plotly reads tags in text, and a name comes from a user's file.
            "text": group["display_name"].str.replace("&", "&amp;").str.replace("<", "&lt;"),
            "mode": "markers",
            "marker": {"color": "dimgray", "size": 5, "symbol": "circle" if is_used else "x-thin-open"},
            "name": label,
            "legendgroup": label,
        }
        figure.add_scatter(y=group["yield_pct"], row=1, col=1, **points)
        figure.add_scatter(y=group["yield_error_bp"], showlegend=False, row=2, col=1, **points)

    held = " (held)" if day.verdict == "held" else ""
    figure.update_layout(
        title=f"{day.fit_diagnostics['market'].iloc[0]}, {day.curve_date}: {name}{held}",
        template="plotly_white",
    )
    figure.update_yaxes(title="Percent", row=1)
    figure.update_yaxes(title="Yield error, bp", row=2)
    figure.update_xaxes(title="Years from settlement", row=2)
    return figure
