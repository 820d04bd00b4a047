"""Results as Markdown tables, which read well in a terminal too, and as JSON."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from ppsm_jax.files.escapes import for_terminal

Table = Sequence[Mapping[str, Any]]

_NO_FIGURE = "none"


class Share(float):
    """A fraction, which tables for people show as a percentage."""

    def percent(self) -> str:
        return f"{self:.{1 if self >= 0.01 or not self else 2 if self >= 0.001 else 3}%}"


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return _NO_FIGURE if math.isnan(value[0]) else " to ".join(map(_cell, value))
    if not isinstance(value, float):
        return for_terminal(str(value)).replace("|", "\\|")
    if math.isnan(value):
        return _NO_FIGURE
    if isinstance(value, Share):
        return value.percent()
    if 0 < abs(value) < 0.001 or abs(value) >= 1e7:
        return f"{value:.1e}"
    return f"{value:,.{3 if abs(value) < 10 else 1 if abs(value) < 100 else 0}f}"


def markdown(rows: Table) -> str:
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = [names, *([_cell(row.get(name, "")) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def titled(tables: Mapping[str, Table]) -> str:
    return "\n\n".join(
        f"{for_terminal(title)}\n\n{markdown(rows)}" for title, rows in tables.items()
    )


def to_json(value: Any) -> str:
    """Strict JSON: a number that is not finite becomes null."""
    return json.dumps(json.loads(json.dumps(value), parse_constant=lambda _: None), indent=1)
