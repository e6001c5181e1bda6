"""The `curvelib` command. Each command imports what it needs when it runs, so that all of them start fast."""

import sys

from curvelib.cli.commands import app
from curvelib.errors import ConfigError, CurvelibError


def main() -> None:
    try:
        app(prog_name="curvelib")
    except CurvelibError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, ConfigError) else 1)
