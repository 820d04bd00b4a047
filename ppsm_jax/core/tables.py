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

FITTED: dict[str, float] = {name: cost for name, (cost, _) in TABLES["costs"]["fitted"].items()}
FIRST_GUESSES: list[float] = [guess for _, guess in TABLES["costs"]["fitted"].values()]
COSTS = FITTED | {name: math.log10(ways) for name, (ways, _) in TABLES["costs"]["counted"].items()}
KINDS = tuple(kind["name"] for kind in TABLES["kinds"])  # What a part of a password can be.
TWISTS = tuple(twist["name"] for twist in TABLES["twists"])  # What can be done to a known word.
KIND = {name: number for number, name in enumerate(KINDS)}
TWIST = {name: 1 << number for number, name in enumerate(TWISTS)}
