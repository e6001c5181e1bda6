"""An analyst's own SQL, against the published store."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import duckdb

from curvelib.errors import ConfigError
from curvelib.home import Home
from curvelib.store.opening import open_published

# The store itself is attached read-only. These statements are refused because they could write other files.
_REFUSED_STATEMENTS = {"ATTACH", "COPY", "COPY_DATABASE", "EXPORT", "LOAD"}


@contextmanager
def query(
    home: Home, text: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Yield the result, to be fetched inside the block. A wrong query is a ConfigError."""
    try:
        with open_published(home) as database:
            statements = database.connection.extract_statements(text)
            if not statements:
                raise ConfigError("the query is empty")
            for statement in statements:
                if statement.type.name in _REFUSED_STATEMENTS:
                    raise ConfigError(f"queries are read-only, so {statement.type.name} is not allowed")
            yield database.connection.execute(text, parameters)
    except duckdb.Error as error:
        raise ConfigError(str(error)) from None
