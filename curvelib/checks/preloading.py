"""Have a worker import Great Expectations while the command reads its files. This module is light, to start early."""

import sys
from contextlib import AbstractContextManager
from importlib import import_module, util

from curvelib.workers import preloading

VALIDATOR = "great_expectations"
# It loads the clients of any databases and clouds that are installed, as they are beside Airflow.
_UNUSED_CLIENTS = ("sqlalchemy", "boto3", "botocore")


def preloading_validator(jobs: int | None = None) -> AbstractContextManager[None]:
    return preloading(VALIDATOR, _import_for_frames, jobs)


def _import_for_frames() -> None:
    """Without what no check of a frame uses, which is 40% of the time. Only for a process that is ours alone."""
    _import_on_first_use("scipy.stats")
    hidden = [name for name in _UNUSED_CLIENTS if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import_module(VALIDATOR)
    finally:
        for name in hidden:
            del sys.modules[name]


def _import_on_first_use(name: str) -> None:
    if name not in sys.modules and (spec := util.find_spec(name)) and spec.loader:
        spec.loader = util.LazyLoader(spec.loader)
        sys.modules[name] = module = util.module_from_spec(spec)
        spec.loader.exec_module(module)
        package, _, attribute = name.rpartition(".")
        setattr(sys.modules[package], attribute, module)
