"""DuckDB: one private database that a loader writes under a lock, and a published copy for everyone else."""

from curvelib.store.database import Database
from curvelib.store.opening import open_private, open_published, publish, require_store

__all__ = ["Database", "open_private", "open_published", "publish", "require_store"]
