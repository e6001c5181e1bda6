"""Errors that a user can act on. The command line shows these as one message, with no traceback."""


class CurvelibError(Exception):
    """The base of every error that curvelib raises on purpose. Its one argument is the message.

    >>> try:
    ...     curvelib.Warehouse("warehouse").curve("us", "1999-01-04")
    ... except curvelib.CurvelibError as error:
    ...     print(error)
    the store has no best curve for us on 1999-01-04
    """


class ConfigError(CurvelibError):
    """A setting, an argument or a query is wrong. The command exits with code 2, and with 1 for any other error.

    >>> curvelib.Warehouse("warehouse").run("us", date="03/01/2021")
    Traceback (most recent call last):
    curvelib.errors.ConfigError: '03/01/2021' is not a date: write it as YYYY-MM-DD
    """


class InputError(CurvelibError):
    """A file or a table cannot be found or read, so none of it is used.

    >>> curvelib.Warehouse("warehouse").retract("us", "other.csv")
    Traceback (most recent call last):
    curvelib.errors.InputError: other.csv is not among the files in force for us...
    """


class FitError(CurvelibError):
    """There is no curve, and the message says why. A family raises it when its bonds allow none.

    >>> curvelib.Warehouse("warehouse").curve("us", "2021-03-01", "svensson")
    Traceback (most recent call last):
    curvelib.errors.FitError: the store has no svensson curve for us on 2021-03-01
    """


class StoreError(CurvelibError):
    """The store cannot be opened or written, or has nothing to show.

    >>> curvelib.Warehouse("empty").report()
    Traceback (most recent call last):
    curvelib.errors.StoreError: nothing to report: ...
    """


def no_longer_configured(market: str) -> str:
    return (
        f"{market} is no longer configured. Put [markets.{market}] back in curvelib.toml, or run "
        f"`curvelib rename-market {market} NEW` or `curvelib drop-market {market}`"
    )
