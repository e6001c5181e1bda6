"""Errors that a user can act on. The command line shows these as one message, with no traceback."""


class CurvelibError(Exception):
    """The base of every error that curvelib raises on purpose."""


class ConfigError(CurvelibError):
    """A setting or an argument is wrong."""


class InputError(CurvelibError):
    """A file or a table cannot be read, so none of it is used."""


class FitError(CurvelibError):
    """A model cannot give a curve for these bonds."""


class StoreError(CurvelibError):
    """The store cannot be opened, queried or written."""
