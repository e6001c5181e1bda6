"""The `curvelib` command.

To add a command, write its function in the module of `commands/` that fits, and list it in `_COMMANDS`. A command
imports pandas, SciPy and the pipeline inside its function, as `curvelib.Warehouse` does, so that the others
still start fast.
"""

import os
import sys
from collections.abc import Callable
from typing import Annotated

from typer import Exit, Option, Typer

from curvelib.cli.commands import airflow, fetching, health, loading, maintenance, querying, valuing
from curvelib.errors import ConfigError, CurvelibError
from curvelib.tuning import free_memory_rarely

_COMMANDS: list[Callable[..., None]] = [
    loading.demo,
    fetching.sources,
    fetching.fetch,
    loading.inspect,
    loading.ingest,
    loading.run,
    loading.import_,
    loading.retract,
    loading.release,
    querying.sql,
    valuing.value,
    querying.export,
    querying.report,
    querying.calibrate,
    health.status,
    health.doctor,
    maintenance.rebuild,
    maintenance.prune,
    maintenance.rename_market,
    maintenance.drop_market,
    airflow.airflow,
]

app = Typer(
    help="A warehouse of government bond curves. Start with `curvelib demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in _COMMANDS:
    app.command(_command.__name__.strip("_").replace("_", "-"))(_command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from curvelib.resources import code_version

        print(f"curvelib {code_version()}")
        raise Exit


@app.callback()
def _before_any_command(
    _version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    free_memory_rarely()
    # Arrow's allocator reserves a gigabyte at a time, which under `ulimit -v` can leave no room to start a thread.
    os.environ.setdefault("MIMALLOC_ARENA_RESERVE", "128MiB")
    try:
        app(prog_name="curvelib")
    except CurvelibError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, ConfigError) else 1)
