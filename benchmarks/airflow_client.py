"""Drive a running Airflow through its REST API, for the benchmark and the tests."""

import socket
import time
from collections.abc import Callable
from typing import Any, TypeVar

import httpx

Found = TypeVar("Found")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def wait_for(what: str, look: Callable[[], Found | None], seconds: float = 900) -> Found:
    deadline = time.monotonic() + seconds
    while not (found := look()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds:g} seconds for {what}")
        time.sleep(1)
    return found


class AirflowClient:
    def __init__(self, url: str, user: str, password: str) -> None:
        # A connection is not kept, because the server closes an idle one without notice.
        self.http = httpx.Client(base_url=url, timeout=120, trust_env=False, headers={"Connection": "close"})
        login = self.http.post("/auth/token", json={"username": user, "password": password})
        self.token = login.raise_for_status().json()["access_token"]
        self.http.headers["Authorization"] = f"Bearer {self.token}"

    def get(self, path: str) -> Any:
        return self.http.get(f"/api/v2/{path}").raise_for_status().json()

    def post(self, path: str, body: dict[str, Any]) -> Any:
        return self.http.post(f"/api/v2/{path}", json=body).raise_for_status().json()

    def trigger(self, dag_id: str, params: dict[str, Any]) -> str:
        wait_for(dag_id, lambda: self.http.get(f"/api/v2/dags/{dag_id}").is_success)
        return str(self.post(f"dags/{dag_id}/dagRuns", {"logical_date": None, "conf": params})["dag_run_id"])

    def runs(self, dag_id: str, run_type: str) -> list[dict[str, Any]]:
        runs = self.get(f"dags/~/dagRuns?run_type={run_type}&limit=100")["dag_runs"]
        return [run for run in runs if run["dag_id"] == dag_id]

    def tasks(self, dag_id: str, run_id: str) -> list[dict[str, Any]]:
        return list(self.get(f"dags/{dag_id}/dagRuns/{run_id}/taskInstances?limit=100")["task_instances"])

    def final_state(self, dag_id: str, run_id: str, seconds: float = 900) -> str:
        def look() -> str | None:
            state = self.get(f"dags/{dag_id}/dagRuns/{run_id}")["state"]
            return state if state in ("success", "failed") else None

        return wait_for(f"{dag_id} to end", look, seconds)
