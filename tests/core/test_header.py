"""`core/library.py` must mirror `ppsm.h`, or Python would hand the core garbage."""

import ctypes
import re
import shutil
import subprocess

import pytest

from ppsm_jax import limits
from ppsm_jax.core import alphabet, artefacts, library, unicode_table

HEADER = artefacts.FOLDER / "c" / "ppsm.h"
CODE = re.sub("//.*", "", HEADER.read_text())
COMPILER = shutil.which("cc")


def layouts():
    """Each struct's size, and each field's offset and size."""
    for name, struct in library.STRUCTS.items():
        fields = {field: getattr(struct, field) for field, _ in struct._fields_}
        yield name, ctypes.sizeof(struct), {k: (v.offset, v.size) for k, v in fields.items()}
    for name, record in library.RECORDS.items():
        yield name, record.itemsize, {k: (v[1], v[0].itemsize) for k, v in record.fields.items()}


def claims():
    for name, size, fields in layouts():
        yield f"sizeof({name}) == {size}"
        for field, (offset, width) in fields.items():
            yield f"offsetof({name}, {field}) == {offset}"
            yield f"sizeof((({name} *)0)->{field}) == {width}"
    yield f"sizeof(PpsmUnicodeRange) == {4 * unicode_table.RANGE_WORDS}"
    constants = {
        **{f"FOUND_{name.upper()}": flag for name, flag in library.FOUND.items()},
        **{name: getattr(library, name) for name in ("LEAKED", "LEFT_FEATURES", "RIGHT_FEATURES")},
        **{name: getattr(alphabet, name) for name in ("PAD", "MASK", "UNKNOWN")},
        **{name.upper(): library.CLASSES.index(name) for name in ("digit", "symbol", "caseless")},
        **{f"{name.upper()}CASE": library.CLASSES.index(name) for name in ("lower", "upper")},
        "NUMBER_BYTES": library.NUMBER_BYTES,
        "UNCHECKED": limits.UNCHECKED,
        "USES": len(library.USES),
        "EXACT_MATCHES": library.USES.index("wholes"),
        "WORD_NGRAMS": library.USES.index("chains"),
        "SPELLING": library.USES.index("spelling"),
        **{use.upper(): library.USES.index(use) for use in ("parts", "templates", "stems")},
    }
    yield from (f"PPSM_{name} == {value}" for name, value in constants.items())


def compiled(claims):
    lines = [f'#include "{HEADER}"', *(f'_Static_assert({claim}, "{claim}");' for claim in claims)]
    argv = [COMPILER, "-fsyntax-only", "-xc", "-"]
    return subprocess.run(argv, input="\n".join(lines), capture_output=True, text=True)


@pytest.mark.skipif(not COMPILER, reason="needs a C compiler on the PATH")
def test_every_size_offset_and_constant_is_the_headers():
    done = compiled(claims())
    assert done.returncode == 0, done.stderr
    assert compiled(["offsetof(PpsmJob, accounts) == 0"]).returncode != 0


def test_no_struct_or_field_is_left_out():
    mirrored = {name: list(fields) for name, _, fields in layouts()}
    declared = {
        name: re.findall(r"(\w+)(?:\[\w+\])?\s*[,;]", body)
        for body, name in re.findall(r"typedef struct \{(.*?)\} (\w+);", CODE, re.DOTALL)
    }
    del declared["PpsmUnicodeRange"]  # The build packs these.
    assert mirrored == declared


def test_every_function_is_mirrored_with_its_number_of_arguments():
    declared = re.findall(r"PPSM_API [^(]*ppsm_(\w+)\((.*?)\);", CODE, re.DOTALL)
    assert {name: arguments.count(",") + 1 for name, arguments in declared} == {
        name: len(types) - 1 for name, types in library.FUNCTIONS.items()
    }
