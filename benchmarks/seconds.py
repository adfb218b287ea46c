"""Rewrites minutes as seconds that share no factor: `python -m benchmarks.seconds INSTANCE.json > NEW.json`.

Batches get up to 5 s shorter and dates up to 5 s later. So its schedules stay valid, at about 60 times the cost.
"""

import json
import random
import sys
from pathlib import Path
from typing import Any

_SHORTER = {"processing_time", "setup_time"}
_LATER = {"due", "deadline"}
_SCALED = {"finishing_time", "max_processing_time", "release", "start", "end", "now", "batch_cost", "late_fee", "cost"}


def in_seconds(value: Any, rng: random.Random, field: str = "") -> Any:
    if isinstance(value, dict):
        return {name: in_seconds(entry, rng, name) for name, entry in value.items()}
    if isinstance(value, list):
        return [in_seconds(entry, rng) for entry in value]
    if isinstance(value, str) or field not in _SHORTER | _LATER | _SCALED:
        return value
    return max(0, round(60 * value) + rng.randint(0, 5) * ((field in _LATER) - (field in _SHORTER)))


if __name__ == "__main__":
    instance = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    json.dump(in_seconds(instance, random.Random(0)) | {"time_unit": "s"}, sys.stdout)
