"""The tables that the core is compiled with. `docs/core.md` says what each one means.

Every cost is in log10 guesses.
"""

import json
import math
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent
TABLES: dict[str, Any] = json.loads((_FOLDER / "tables.json").read_bytes())
WEAKNESSES: dict[str, Any] = json.loads((_FOLDER / "weaknesses.json").read_bytes())

# A fitted cost is [its value, the value that a fit starts from, what it prices]. A counted one is
# [a number of ways that an attacker must try, what they are], and costs log10 of that number.
_FITTED, _COUNTED = TABLES["costs"]["fitted"], TABLES["costs"]["counted"]
FITTED: dict[str, float] = {name: cost for name, (cost, _, _) in _FITTED.items()}
FIRST_GUESSES: list[float] = [start for _, start, _ in _FITTED.values()]
COSTS = FITTED | {name: math.log10(ways) for name, (ways, _) in _COUNTED.items()}

KINDS = tuple(kind["name"] for kind in TABLES["kinds"])  # What a part of a password can be.
KIND = {name: number for number, name in enumerate(KINDS)}
# What can be done to a known word, and each one's flag in a part's `detail`.
MUTATIONS = {one["name"]: 1 << number for number, one in enumerate(TABLES["mutations"])}
VIOLATIONS: list[str] = TABLES["violations"]  # The rules of a policy that a password can break.
