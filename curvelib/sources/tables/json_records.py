"""JSON to a frame of records."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from curvelib.errors import InputError
from curvelib.sources.tables.limits import check_shape

Record = dict[str, Any]


def frame_from_json(text: str) -> pd.DataFrame:
    """Read records (in a list, one to a line, or nested in objects), or an object of columns."""
    try:
        document = _parse(text)
        records = list(_find_records(document, inherited={})) or _records_from_columns(document)
    except (ValueError, RecursionError) as error:
        raise InputError(f"its JSON cannot be read: {error}") from None
    check_shape(len(records), len({key for record in records for key in record}))
    return pd.DataFrame(records, dtype=object)


def _parse(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return json.loads("[" + ",".join(line for line in text.split("\n") if line.strip()) + "]")


def _find_records(node: Any, inherited: Record) -> Iterator[Record]:
    """Every listed record, with the plain values of the objects around it (a day's date, say)."""
    if isinstance(node, list) and any(isinstance(item, dict) for item in node):
        for item in node:
            yield inherited | (item if isinstance(item, dict) else {"value": item})
    elif isinstance(node, dict):
        values = inherited | {key: value for key, value in node.items() if not isinstance(value, dict | list)}
        headers = node.get("columns")
        for key, child in node.items():
            if isinstance(headers, list) and _is_list_of_lists(child):
                yield from (values | dict(zip(map(str, headers), row, strict=True)) for row in child)
            elif key != "schema":  # describes the columns of a pandas table
                yield from _find_records(child, values)


def _is_list_of_lists(node: Any) -> bool:
    return isinstance(node, list) and all(isinstance(item, list) for item in node)


def _records_from_columns(document: Any) -> list[Record]:
    if isinstance(document, dict) and all(isinstance(column, dict | list) for column in document.values()):
        frame = pd.DataFrame(document, dtype=object)
        return [dict(zip(frame.columns, row, strict=True)) for row in frame.to_numpy()]
    raise ValueError("it holds no list of records")
