"""Open a folder at any fsspec address. Whatever goes wrong there becomes an error that quotes no secret."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from curvelib.addresses import split_login, without_secrets
from curvelib.errors import ConfigError, CurvelibError
from curvelib.home import Home

_SECONDS = 30
_EXTRAS = {"s3": "s3", "s3a": "s3", "sftp": "sftp", "ssh": "sftp"}


class RemoteError(CurvelibError):
    """The folder could not be reached, read or written. Another try may succeed."""


@contextmanager
def remote_folder(home: Home, address: str, key: str) -> Iterator[tuple[Any, str]]:
    """Yield the file system, and the folder's path in it. `key` names the setting. A relative path is in the home."""
    from fsspec.core import url_to_fs

    logging.getLogger("paramiko").setLevel(logging.CRITICAL + 1)  # It logs a traceback for each fault.
    system, extra = None, None
    try:
        url, login = split_login(address, key)
        scheme = url.partition("://")[0].lower() if "://" in url else ""
        extra = _EXTRAS.get(scheme)
        system, folder = url_to_fs(
            url if scheme else _local_folder(home, url, key),
            skip_instance_cache=True,
            **_options(home, extra, login),
        )
        if extra == "sftp":
            system.ftp.get_channel().settimeout(_SECONDS)
        yield system, folder.rstrip("/") or "/"
    except ConfigError as error:
        raise RemoteError(str(error)) from None
    except CurvelibError:
        raise
    except Exception as error:  # Each back end has errors of its own.
        cause = re.sub(r"\s+", " ", without_secrets(f"{type(error).__name__}: {error}", address))
        advice = f". Install curvelib[{extra}]" if extra and isinstance(error, ImportError) else ""
        raise RemoteError(f"{key}: {cause}{advice}") from None
    finally:
        if system and extra == "sftp":
            system.client.close()


def _local_folder(home: Home, path: str, key: str) -> str:
    """A mistyped address would pass for a folder, which nobody reads, and put its password in that folder's name."""
    if re.search(r"[:@$]|^\w+//", path):
        raise ConfigError(
            f"{key}: it is not a valid address. Write one as s3://BUCKET/FOLDER, a variable as ${{NAME}}, "
            "and a folder with : @ or $ in its name as file:///FOLDER"
        )
    return str(home.path / Path(path).expanduser())


def _options(home: Home, extra: str | None, login: tuple[str, str] | None) -> dict[str, Any]:
    names = ("key", "secret") if extra == "s3" else ("username", "password")
    options: dict[str, Any] = dict(zip(names, login, strict=True)) if login else {}
    if extra == "s3":
        options["config_kwargs"] = {"retries": {"total_max_attempts": 1}}  # s3fs tries again by itself.
    if extra == "sftp":
        options |= {"timeout": _SECONDS, "host_key_policy": _first_key_policy(home)}
    return options


def _first_key_policy(home: Home) -> Any:
    """As ssh's accept-new. fsspec would give the password to any server that answers."""
    import paramiko

    class FirstKey(paramiko.MissingHostKeyPolicy):  # type: ignore[misc]
        def missing_host_key(self, _client: Any, hostname: str, key: Any) -> None:
            for file in (Path.home() / ".ssh" / "known_hosts", home.known_hosts):
                known = paramiko.HostKeys(str(file)).lookup(hostname) if file.exists() else None
                if known and known.get(key.get_name()) == key:
                    return
                if known:
                    raise paramiko.SSHException(f"the server's {key.get_name()} key is not the one in {file}")
            home.known_hosts.parent.mkdir(exist_ok=True)
            with home.known_hosts.open("a", encoding="utf-8") as hosts:
                hosts.write(f"{hostname} {key.get_name()} {key.get_base64()}\n")

    return FirstKey()
