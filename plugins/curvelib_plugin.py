"""What curvelib adds to Airflow: the markets' timetable, and the report as a page."""

from typing import Any

from airflow.plugins_manager import AirflowPlugin

from curvelib.orchestration.timetable import MarketTimetable


async def report_page(scope: Any, receive: Any, send: Any) -> None:
    """Every task loads the plugins, and only the API server should pay for importing the page."""
    from curvelib.orchestration.report_page import app

    await app(scope, receive, send)


class CurvelibPlugin(AirflowPlugin):
    name = "curvelib"
    timetables = [MarketTimetable]  # noqa: RUF012
    fastapi_apps = [{"name": "curvelib", "app": report_page, "url_prefix": "/curvelib"}]  # noqa: RUF012
    external_views = [  # noqa: RUF012
        {"name": "Curves", "href": "/curvelib/", "destination": "nav", "url_route": "curvelib"}
    ]
