"""Where the SQL, the DAGs and the plugins are: inside an installed wheel, or beside the package in a checkout."""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent

SQL_FOLDER = _ROOT / "sql"
DAGS_FOLDER = _ROOT / "dags"
PLUGINS_FOLDER = _ROOT / "plugins"


def read_sql(name: str) -> str:
    """The text under `-- name: NAME` in `sql/queries/SUBJECT.sql`, for a name of the form SUBJECT/NAME."""
    subject, _, own_name = name.partition("/")
    return _named_queries(subject)[own_name]


@cache
def _named_queries(subject: str) -> dict[str, str]:
    text = (SQL_FOLDER / "queries" / f"{subject}.sql").read_text(encoding="utf-8")
    _, *parts = re.split(r"^-- name: (\w+)\n", text, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@cache
def code_version() -> str:
    """The release, and a hash of the source: installs from git share a release number."""
    from importlib.metadata import version

    # In a wheel these two are inside the package, and in a checkout beside it.
    scripts = [*sorted(DAGS_FOLDER.glob("*.py")), *sorted(PLUGINS_FOLDER.glob("*.py"))]
    python_files = [*sorted(set(_PACKAGE.rglob("*.py")) - set(scripts)), *scripts]
    digest = hashlib.sha256()
    for file in [*python_files, *sorted(SQL_FOLDER.rglob("*.sql"))]:
        digest.update(file.read_bytes())
    return f"{version('curvelib')}+{digest.hexdigest()[:10]}"
