"""What the DAGs and the plugins call, so that they themselves are wiring only."""

from typing import Any

Json = dict[str, Any]
