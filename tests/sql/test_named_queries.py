"""A query that only a DAG runs would otherwise be missed until a scheduler tried it."""

import re
from pathlib import Path

import curvelib
from curvelib.resources import SQL_FOLDER, read_sql


def test_every_query_that_the_code_names_exists():
    subjects = "|".join(file.stem for file in (SQL_FOLDER / "queries").glob("*.sql"))
    code = "".join(file.read_text() for file in Path(curvelib.__file__).parent.rglob("*.py"))
    names = set(re.findall(rf'"((?:{subjects})/\w+)"', code))
    assert len(names) > 100
    assert all(read_sql(name) for name in names)
