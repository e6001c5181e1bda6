"""The `curvelib` command. Each command imports what it needs when it runs, so that all of them start fast."""

import atexit
import gc
import sys

from curvelib.cli.commands import app
from curvelib.errors import ConfigError, CurvelibError


def collect_garbage_rarely() -> None:
    """Looking through Great Expectations' objects, as they are imported and at exit, takes over a second."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main() -> None:
    collect_garbage_rarely()
    try:
        app(prog_name="curvelib")
    except CurvelibError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, ConfigError) else 1)
