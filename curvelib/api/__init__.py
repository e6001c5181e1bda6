"""The Python API, which `curvelib` exports."""
