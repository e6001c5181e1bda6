"""The code that docs/sql.md shows, so that the tests run what a reader would copy."""

import re
from pathlib import Path

PAGE = (Path(__file__).parents[2] / "docs" / "sql.md").read_text(encoding="utf-8")


def code_block(containing):
    (block,) = [block for block in re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL) if containing in block]
    return block
