"""Fingerprints, by which a run tells what has changed since the last one."""

import hashlib
import json
from typing import Any

from pydantic import BaseModel


def fingerprint(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def settings_fingerprint(settings: BaseModel, *sections: type[BaseModel]) -> str:
    """Of the keys that `sections` declare, or of all. Defaults are left out, so a release's new key refits nothing."""
    keys = {key for section in sections for key in section.model_fields} or None
    return fingerprint(settings.model_dump(mode="json", include=keys, exclude_defaults=True))
