"""Keep a folder of Parquet equal to what an export of every market would write.

Beside the tables, `_curvelib/MARKET.json` says which home writes the market, and what each of its files was made from.
A file's entry is removed before the file is touched, so one that a kill leaves in doubt is written again.
"""

import hashlib
import uuid
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pydantic import BaseModel, ValidationError

from curvelib.export.curves import TABLES, Partition, market_folder, partitions
from curvelib.export.tables import check_target, parquet_bytes
from curvelib.home import Home
from curvelib.remote import RemoteError, remote_folder
from curvelib.store import Database, open_published
from curvelib.store.files import replacing

_MANIFESTS = "_curvelib"  # Spark and Trino pass over a name that starts with _ or a dot.


class _File(BaseModel):
    made_from: str
    sha256: str | None = None  # None where the table has no rows, and so no file
    size_bytes: int | None = None


class _Manifest(BaseModel):
    home_id: str
    files: dict[str, _File] = {}


def write_lake(home: Home, address: str) -> str:
    """Return the revision of the store that the lake now equals."""
    with open_published(home) as database, remote_folder(home, address, "lake_url") as (system, folder):
        if "file" in system.protocol:
            check_target(Path(folder), home, may_be_folder=True)
        lake = _Lake(system, folder, _home_id(home))
        sizes, manifests = lake.read_contents()
        wanted: dict[str, dict[Partition, str]] = defaultdict(dict)
        for row in database.records("export/made_from", tables=list(TABLES)):
            wanted[row["market"]][Partition(row["name"], row["market"], row["year"])] = row["made_from"]
        others = {market for market, each in manifests.items() if each.home_id != lake.home_id}
        for market in sorted((wanted.keys() | manifests.keys()) - others):
            lake.update_market(database, market, wanted.get(market, {}), manifests.get(market), sizes)
        if shared := sorted(others & wanted.keys()):
            raise RemoteError(
                f"lake_url: another home writes {', '.join(shared)} there. Rename this home's market or, "
                "if it takes the other's place, as a restored copy may, "
                f"remove the lake's {_MANIFESTS}/{shared[0]}.json"
            )
        return str(database.info()["revision"])


@dataclass(frozen=True)
class _Lake:
    system: Any
    folder: str
    home_id: str

    def read_contents(self) -> tuple[dict[str, int], dict[str, _Manifest]]:
        """Each file's size by its path in the lake, and each market's manifest."""
        sizes = {
            path.removeprefix(self.folder).lstrip("/"): entry["size"]
            for path, entry in self.system.find(self.folder, detail=True).items()
        }
        manifests = {}
        for path in sizes:
            if path.startswith(f"{_MANIFESTS}/") and path.endswith(".json"):
                market = unquote(path.removeprefix(f"{_MANIFESTS}/").removesuffix(".json"))
                try:
                    manifests[market] = _Manifest.model_validate_json(self.system.cat_file(self._at(path)))
                except (ValidationError, FileNotFoundError):
                    continue  # Its home writes it anew, or has just dropped the market.
        return sizes, manifests

    def update_market(
        self,
        database: Database,
        market: str,
        wanted: dict[Partition, str],
        manifest: _Manifest | None,
        sizes: dict[str, int],
    ) -> None:
        listed = manifest.files if manifest else {}
        whole = {path: file for path, file in listed.items() if file.size_bytes == sizes.get(path)}
        files = {
            each.path: whole[each.path]
            for each, made_from in wanted.items()
            if each.path in whole and whole[each.path].made_from == made_from
        }
        if due := [each for each in wanted if each.path not in files]:
            self._write_manifest(market, files)
        for each, sheet, about in partitions(database, due, "best"):
            file = files[each.path] = _File(made_from=wanted[each])
            if sheet.is_wanted:
                content = parquet_bytes(sheet, about)
                file.sha256, file.size_bytes = hashlib.sha256(content).hexdigest(), len(content)
                if each.path not in whole or whole[each.path].sha256 != file.sha256:
                    self._write(each.path, content)
        kept = {path for path, file in files.items() if file.sha256}
        self._remove(path for path in sizes if _is_of_market(path, market) and path not in kept)
        if not wanted:
            self._remove([f"{_MANIFESTS}/{market}.json"])
        elif due or files != listed:
            self._write_manifest(market, files)

    def _write_manifest(self, market: str, files: dict[str, _File]) -> None:
        manifest = _Manifest(home_id=self.home_id, files=files)
        self._write(f"{_MANIFESTS}/{market}.json", manifest.model_dump_json().encode())

    def _write(self, path: str, content: bytes) -> None:
        """A reader sees the old file or the new one. An object store promises that, and has no folders."""
        if hasattr(self.system, "split_path"):
            self.system.pipe_file(self._at(path), content)
            return
        folder, _, name = self._at(path).rpartition("/")
        self.system.makedirs(folder, exist_ok=True)
        self.system.pipe_file(f"{folder}/.{name}.draft", content)
        self.system.mv(f"{folder}/.{name}.draft", self._at(path))

    def _remove(self, paths: Iterable[str]) -> None:
        for path in paths:
            if self.system.exists(self._at(path)):  # A draft that a kill left may since have been used.
                self.system.rm_file(self._at(path))

    def _at(self, path: str) -> str:
        return f"{self.folder.rstrip('/')}/{path}"


def _is_of_market(path: str, market: str) -> bool:
    """Only the files that an export would write. Whatever else people keep in the lake stays."""
    folders = tuple(f"{market_folder(table, market)}/year=" for table in TABLES)
    return path.startswith(folders) and path.endswith(("/data.parquet", "/.data.parquet.draft"))


def _home_id(home: Home) -> str:
    """With the file's inode, so that a copy of the home is another home, and cannot put old curves in the lake."""
    if not home.id_file.exists():
        with replacing(home.id_file) as draft:
            draft.write_text(uuid.uuid4().hex, encoding="utf-8")
    return f"{home.id_file.read_text(encoding='utf-8').strip()}-{home.id_file.stat().st_ino}"
