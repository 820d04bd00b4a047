"""The files that the build makes, and whether they were made from today's sources."""

import functools
import hashlib
import shlex
import sys
from pathlib import Path

from ppsm_jax.errors import InputError

FOLDER = Path(__file__).parent
BUILT = FOLDER / "built"
LIBRARY = {"win32": "ppsm.dll", "darwin": "libppsm.dylib"}.get(sys.platform, "libppsm.so")
WEBASSEMBLY = "ppsm-core.wasm"
JAVASCRIPT = "core.generated.js"
UNICODE = "ppsm-unicode.bin"
STAMP = "sources.sha256"
_SOURCES = (
    "c/**/*.[ch]",
    "*.json",
    "*.txt",
    "build.py",
    "c_tables.py",
    "unicode_table.py",
    "wasm_*.py",
    "../limits.py",
)


def source_digest() -> str:
    digest = hashlib.sha256()
    for pattern in _SOURCES:
        for path in sorted(FOLDER.glob(pattern), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def unusable(why: str) -> InputError:
    root = FOLDER.parents[1]
    if (root / "setup.cfg").exists():
        return InputError(f"the core {why}; run: pip install -e {shlex.quote(str(root))}")
    return InputError(f"the core {why}; run pip install --force-reinstall on ppsm_jax's source")


@functools.cache
def _check() -> None:
    names = (LIBRARY, WEBASSEMBLY, JAVASCRIPT, UNICODE, STAMP)
    if not all((BUILT / name).is_file() for name in names):
        raise unusable("is not built")
    if (BUILT / STAMP).read_text() != source_digest():
        raise unusable("was built from other sources")


def path(name: str) -> Path:
    _check()
    return BUILT / name
