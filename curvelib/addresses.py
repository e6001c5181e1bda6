"""Addresses may hold secrets, or name them as `${NAME}`. No message here quotes one."""

import os
import re
from collections.abc import Callable
from urllib.parse import quote, unquote, urlsplit

from curvelib.errors import ConfigError

_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")
_MALFORMED = "it is not a valid address. In a password, write / ? # @ [ ] as %2F %3F %23 %40 %5B %5D"
# All up to the last @, since a password may hold anything.
_LOGIN = re.compile(r"([^/]*://)([^:/@]*):(.*)@(.*)", re.DOTALL)
_WELL_FORMED_LOGIN = re.compile(r"[^/]*://([^:/@]*:[^/@]*)@")


def from_environment(address: str, key: str, escape: Callable[[str], str] = str) -> str:
    """The address with each variable's value, which is read now. `key` names the setting in an error.

    A value in the login is percent-encoded, since an @ or a / there would send part of it to another host.
    """
    if unset := [name for name in _VARIABLE.findall(address) if not os.environ.get(name)]:
        raise ConfigError(f"{key}: the environment variable {unset[0]} is not set")
    in_login = range(*login.span(1)) if (login := _WELL_FORMED_LOGIN.match(address)) else ()

    def value(found: re.Match[str]) -> str:
        text = os.environ[found[1]]
        return escape(quote(text, safe="") if found.start() in in_login else text)

    return _VARIABLE.sub(value, address)


def web_address(address: str, key: str, escape: Callable[[str], str] = str) -> str:
    """As `from_environment`, for an address that must be a well-formed http one."""
    address = from_environment(address, key, escape)
    if fault := _fault_of_web_address(address):
        raise ConfigError(f"{key}: {fault}")
    return address


def checked_web_address(address: str) -> str:
    """A validator of settings. What a variable supplies can be checked only when it is used."""
    if not _VARIABLE.match(address) and (fault := _fault_of_web_address(without_variables(address))):
        raise ValueError(fault)
    return address


def split_login(address: str, key: str) -> tuple[str, tuple[str, str] | None]:
    """The address with its variables' values and no login, and the user's name and password if it had them."""
    if found := _LOGIN.fullmatch(address):  # Split first, so that a variable's value needs no escaping.
        scheme, rest = (from_environment(found[group], key) for group in (1, 4))
        user, password = (unquote(from_environment(found[group], key, quote)) for group in (2, 3))
        return scheme + rest, (user, password)
    address = from_environment(address, key)
    if found := _LOGIN.fullmatch(address):
        return found[1] + found[4], (unquote(found[2]), unquote(found[3]))
    if re.match(r"[^/]*://[^/@]*:(?!\d+(/|$)|/|$)(?![^/]*\])", address):  # A password with no @ after it.
        raise ConfigError(f"{key}: {_MALFORMED}")
    return address, None


def without_secrets(text: str, address: str) -> str:
    """Another library's message, less the address's password, its query and each variable's value."""
    values = [os.environ.get(name, "") for name in _VARIABLE.findall(address)]
    secrets = set(values)
    for each in (address, *values):
        found = _LOGIN.fullmatch(each)
        secrets |= {each.partition("?")[2], found[3] if found else ""}
    secrets |= {form(secret) for secret in secrets for form in (quote, unquote)}
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        text = text.replace(secret, "***")
    return text


def without_variables(address: str) -> str:
    """A digit can stand in any part of an address."""
    return _VARIABLE.sub("0", address)


def _fault_of_web_address(address: str) -> str | None:
    """A stray / or @ in a password would turn part of it into the host, which is shown and is looked up."""
    try:
        parts = urlsplit(address)
        if not (parts.scheme in ("http", "https") and parts.hostname):
            return "it must start with http:// or https:// and a host"
        is_bare_name = "." not in parts.hostname and parts.hostname != "localhost"
        may_be_login = (parts.port is not None and is_bare_name) or "@" in parts.netloc
    except ValueError:
        return _MALFORMED
    after_host = address.partition(parts.netloc)[2]
    return _MALFORMED if may_be_login and "@" in after_host.partition("=")[0] else None
