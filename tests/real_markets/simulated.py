"""A simulated price index, and simulated linkers beside the nominal bonds of `made_up`."""

import numpy as np
import pandas as pd

from tests.made_up import us_quotes

# How far the index lies above its trend in each month, in logs. They sum to zero.
SEASONS = np.array([-6, -3, 0, 3, 5, 6, 4, 2, 1, -2, -4, -6]) / 1000


def monthly_index(last="2021-01", inflation_pct=2.0, seasons=SEASONS):
    months = pd.period_range("2005-01", last, freq="M")
    trend = 200 * (1 + inflation_pct / 100) ** (np.arange(len(months)) / 12)
    return pd.Series(trend * np.exp(seasons[months.month - 1]), months).round(6)


def write_fred(index, path, code="CPIAUCNS"):
    index.to_timestamp().rename(code).rename_axis("observation_date").to_csv(path)
    return path


def both_kinds(dates, nominal_pct=4.0, real_pct=1.5):
    linkers = us_quotes(dates, real_pct).assign(
        bond_type="inflation_linked", bond_id=lambda rows: "L" + rows["bond_id"], issue_date="2010-05-15"
    )
    return pd.concat([us_quotes(dates, nominal_pct).assign(bond_type="fixed"), linkers])
