"""Serve Airflow's pages of the report on loopback, with no login, and print the port."""

import socket

import uvicorn
from airflow.api_fastapi.core_api.security import get_user
from fastapi import FastAPI

from curvelib.orchestration.report_page import app

if __name__ == "__main__":
    app.dependency_overrides[get_user] = lambda: None
    server = FastAPI()
    server.mount("/curvelib", app)
    listener = socket.create_server(("127.0.0.1", 0))
    print("port", listener.getsockname()[1], flush=True)
    uvicorn.Server(uvicorn.Config(server, log_level="error")).run([listener])
