"""Fingerprints, by which a run tells what has changed since the last one."""

import hashlib
import json
from typing import Any

from pydantic import BaseModel


def fingerprint(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def settings_fingerprint(*parts: BaseModel) -> str:
    """Defaults are left out, so a release's new key refits nothing."""
    values = (part.model_dump(mode="json", exclude_defaults=True) for part in parts)
    return fingerprint({key: value for part in values for key, value in part.items()})
