"""Writes the tables as a C header, in which `TABLES.a.b` is what JSON has at that place.

An object becomes a struct, or an array of `from` and `to` if its keys are no names. A string
becomes code points that end in 0, and "U+20AC" a number. What is missing or null is zero.
"""

import re
import string
from collections.abc import Sequence
from typing import Any

from ppsm_jax import limits
from ppsm_jax.core.tables import COSTS, KINDS, MUTATIONS, TABLES, VIOLATIONS, WEAKNESSES

_NAME = re.compile("[a-z][a-z_]*")
_POINT = re.compile(r"U\+[0-9A-F]+")


def _as_pairs(objects: Sequence[dict[str, Any]]) -> bool:
    return not all(_NAME.fullmatch(key) for one in objects for key in one)


def _compile(name: str, values: Sequence[Any]) -> tuple[str, list[str]]:
    """A declaration that fits all the values, and an initialiser for each.

    The items of a JSON list must share one C type, so they are compiled together.
    """
    given = [value for value in values if value is not None]
    if isinstance(given[0], dict) and _as_pairs(given):
        pairs = [[{"from": a, "to": b} for a, b in (one or {}).items()] for one in values]
        return _compile(name, pairs)
    if isinstance(given[0], dict):
        keys = dict.fromkeys(key for one in given for key in one)
        fields = [_compile(key, [(one or {}).get(key) for one in values]) for key in keys]
        members = " ".join(f"{declaration};" for declaration, _ in fields)
        return f"struct {{ {members} }} {name}", _braced(zip(*(x for _, x in fields), strict=True))
    if isinstance(given[0], list):
        size = max(map(len, given))
        items = [item for one in values for item in [*(one or ()), *[None] * size][:size]]
        declaration, texts = _compile(f"{name}[{size}]", items)
        return declaration, _braced(texts[i : i + size] for i in range(0, len(texts), size))
    if isinstance(given[0], str) and _POINT.fullmatch(given[0]):
        return f"uint32_t {name}", [f"0x{(value or 'U+0')[2:]}" for value in values]
    if isinstance(given[0], str):
        texts = ["".join(f"\\x{ord(c):x}" for c in value or "") for value in values]
        return f"const uint32_t *{name}", [f'U"{text}"' for text in texts]
    if any(isinstance(value, float) for value in given):
        return f"float {name}", [f"{float(value or 0)!r}f" for value in values]
    kind = "bool" if isinstance(given[0], bool) else "int"
    return f"{kind} {name}", [str(int(value or 0)) for value in values]


def _braced(rows: Any) -> list[str]:
    return ["{" + ", ".join(row) + "}" for row in rows]


def _constant(name: str, value: Any) -> str:
    declaration, (initialiser,) = _compile(name, [value])
    return f"static const {declaration} = {initialiser};"


def _numbered(prefix: str, names: Sequence[str]) -> str:
    members = [f"{prefix}_{name.upper().replace(' ', '_')}" for name in [*names, "count"]]
    return f"enum {{ {', '.join(members)} }};"


def _readings() -> list[dict[str, Any]]:
    """Spells out `{letter}` and the like in the pairs of characters that suggest a reading."""
    sets = {
        "letter": string.ascii_lowercase,
        "lookalike": "".join(
            c for pair in TABLES["lookalikes"] for c in pair["from"] if c < "\x80"
        ),
        "separator": TABLES["separators"],
    }
    return [
        {**one, "after": [[side.format(**sets) for side in pair] for pair in one.get("after", ())]}
        for one in TABLES["readings"]
    ]


def _with_costs(rows: Sequence[dict[str, Any]], *fields: str) -> list[dict[str, Any]]:
    """A cost's name becomes its number."""
    names = list(COSTS)
    return [row | {f: names.index(row.get(f, "nothing")) for f in fields} for row in rows]


def _tables() -> dict[str, Any]:
    return TABLES | {
        "costs": list(COSTS.values()),
        "kinds": _with_costs(TABLES["kinds"], "join"),
        "mutations": _with_costs(TABLES["mutations"], "cost"),
        "readings": _readings(),
    }


def _among(names: str | Sequence[str]) -> list[bool]:
    """For each kind, whether it is in a list, or in the set of weaknesses.json of that name."""
    sets = WEAKNESSES | {"all": KINDS}
    return [kind in (sets[names] if isinstance(names, str) else names) for kind in KINDS]


def _weaknesses() -> dict[str, Any]:
    rules = [
        {
            **{key: rule.get(key) for key in ("whole", "plain", "words", "top")},
            "main": _among(rule["main"]),
            "with": _among(rule.get("with", KINDS)),
            "mutations": sum(MUTATIONS[mutation] for mutation in rule.get("mutations", ())),
        }
        for rule in WEAKNESSES["rules"]
    ]
    sets = {name: _among(name) for name in ("known", "unexplained", "words")}
    codes = [rule["code"] for rule in WEAKNESSES["rules"]]
    return {"rules": rules, "leaked": codes.index("leaked"), **sets}


def header() -> str:
    sizes = ("MAX_LENGTH", "MAX_CONTEXT", "MAX_ACCOUNT")
    lines = [
        "// Written by c_tables.py from tables.json and weaknesses.json.",
        '#pragma once\n#include "ppsm.h"',
        *(f'_Static_assert(PPSM_{n} == {getattr(limits, n)}, "as in limits.py");' for n in sizes),
        _numbered("COST", list(COSTS)),
        _numbered("KIND", KINDS),
        _numbered("MUTATION", list(MUTATIONS)),
        _numbered("VIOLATION", VIOLATIONS),
        _numbered("READING", [reading["name"] for reading in TABLES["readings"]]),
        "#define FOR_EACH_MATCHER(DO) " + " ".join(f"DO(match_{m})" for m in TABLES["matchers"]),
        _constant("RATING_THRESHOLDS", list(limits.RATING_THRESHOLDS)),
        _constant("TABLES", _tables()),
        _constant("WEAKNESSES", _weaknesses()),
    ]
    return "\n".join(lines) + "\n"
