"""What the shared warehouse holds, and how to read a report without a browser."""

import html
import json
import re

import pandas as pd

DATES = [str(day.date()) for day in pd.bdate_range("2021-03-01", "2021-04-01")]
UNQUOTED_DATE = DATES[10]  # in the market `corp`
CHINESE = "110央債甲2"
HOSTILE = "</script><!--<img src=x onerror=alert(1)><a href='x'>&amp; %{y} {{ 7 * 7 }}"
FORMULA = "=1+1"
NAMES = {f"B{year}": CHINESE for year in range(2022, 2051, 2)} | {"B2023": FORMULA}


def markup(path):
    """The page's tables and words, without its scripts."""
    return path.read_text(encoding="utf-8").partition("<main>")[2].partition("<script")[0]


def words(path):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup(path))).split())


def chart_json(path):
    return path.read_text(encoding="utf-8").partition('id="chart-data">')[2].partition("</script>")[0]


def chart_table(path, name):
    """One of the first market's embedded tables."""
    table = json.loads(chart_json(path))["markets"][0][name]
    return pd.DataFrame(table["rows"], columns=table["names"])


def zero_history(path, model):
    """A model's embedded zero rates in percent: a row for each date, and a column for each tenor in months."""
    (row,) = chart_table(path, "histories").query("model == @model").itertuples()
    months = json.loads(chart_json(path))["history_tenor_months"]
    steps = pd.DataFrame(dict(zip(months, row.zero_steps, strict=True)), dtype=float)
    return (steps.cumsum() / 1000).set_axis(pd.to_datetime(pd.Series(row.day_steps).cumsum(), unit="D"))
