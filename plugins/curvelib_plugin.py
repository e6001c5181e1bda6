"""What curvelib adds to Airflow."""

from airflow.plugins_manager import AirflowPlugin


class CurvelibPlugin(AirflowPlugin):
    name = "curvelib"
