"""Draw one day's fit."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from curvelib.models import Curve


def plot_day(curve: Curve, bonds: pd.DataFrame, title: str, par_frequency: int) -> go.Figure:
    """The curves and the quoted yields above, and each bond's error below. `bonds` has its quotes with its fits."""
    years = np.linspace(0, curve.end_years, 400)[1:]
    figure = make_subplots(rows=2, shared_xaxes=True, row_heights=[0.7, 0.3], vertical_spacing=0.04)
    for label, rates_pct in {
        "Zero, continuous": curve.zero_pct(years),
        "Forward, instantaneous": curve.forward_pct(years),
        "Par": curve.par_pct(years, par_frequency),
    }.items():
        figure.add_scatter(x=years, y=rates_pct, mode="lines", name=label, row=1, col=1)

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

    figure.update_layout(title=title, template="plotly_white")
    figure.update_yaxes(title="Percent", row=1)
    figure.update_yaxes(title="Yield error, bp", row=2)
    figure.update_xaxes(title="Years from settlement", row=2)
    return figure
