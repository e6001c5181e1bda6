"""`curvelib airflow`, started as an operator starts it."""

import json
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from benchmarks.airflow_client import AirflowClient, free_port


@contextmanager
def started(home):
    command = [sys.executable, "-m", "curvelib", "airflow", "--home", home, "--port", str(free_port())]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            greeting = process.stdout.readline() + process.stdout.readline()
            url, user, file = re.search(
                r"at (\S+)\nLog in as (\S+) with the password in (.+)", greeting
            ).groups()
            password = json.loads(Path(file).read_text())[user]
            yield process, url, AirflowClient(url, user, password)
        finally:
            process.terminate()
