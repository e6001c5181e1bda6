"""The report as pages of Airflow's API server, for users who have logged in."""

import datetime as dt
import time
from html import escape
from pathlib import Path

from airflow.api_fastapi.core_api.security import get_user
from fastapi import Depends, FastAPI
from fastapi.responses import HTMLResponse

from curvelib.errors import CurvelibError, FitError
from curvelib.home import Home
from curvelib.report import overview_html, report_html, write_report
from curvelib.report.chosen_markets import read_markets
from curvelib.store import open_published

_FRESH_SECONDS = 300

# Airflow leaves a plugin's routes open unless they ask for the user. FastAPI's own pages could not ask.
app = FastAPI(dependencies=[Depends(get_user)], openapi_url=None)


@app.get("/")
def show_overview() -> HTMLResponse:
    return HTMLResponse(overview_html(Home.locate()))


@app.get("/{market}")
def show_report(market: str, date: str = "") -> HTMLResponse:
    home = Home.locate()
    with open_published(home) as database:
        stored = [each.name for each in read_markets(home, database, None)]
    if market not in stored:
        return _message(f"There are no curves for {market}.", 404)
    return (
        _dated_report(home, market, date)
        if date
        else HTMLResponse(_current_report(home, market).read_bytes())
    )


@app.exception_handler(CurvelibError)
def explain(_request: object, error: Exception) -> HTMLResponse:
    return _message(str(error), 500)


def _dated_report(home: Home, market: str, date: str) -> HTMLResponse:
    """It is not kept, since every date that anyone looked at would leave a large file."""
    try:
        day = dt.date.fromisoformat(date)
    except ValueError:
        return _message(f"'{date}' is not a date: write it as YYYY-MM-DD", 404)
    try:
        return HTMLResponse(report_html(home, market, day))
    except FitError as error:
        return _message(str(error), 404)


def _message(text: str, status_code: int) -> HTMLResponse:
    style = "font: 16px/1.8 system-ui; margin: 2rem; background: white"
    page = f'<!doctype html><body style="{style}"><p>{escape(text)}</p><a href="./">All markets</a>'
    return HTMLResponse(page, status_code)


def _current_report(home: Home, market: str) -> Path:
    """A command may have published since the last report was written, or the market may have become late."""
    file = home.report_file(market)
    outdated_at = max(home.published_store.stat().st_mtime, time.time() - _FRESH_SECONDS)
    if file.exists() and file.stat().st_mtime > outdated_at:
        return file
    return write_report(home, market)
