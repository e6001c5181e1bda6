"""Where the real quotes are, if this machine has them."""

import os
from pathlib import Path


def real_data() -> Path | None:
    folder = Path(os.environ.get("CURVELIB_DATA", Path(__file__).parents[2] / "shared" / "data"))
    return folder.resolve() if folder.is_dir() else None
