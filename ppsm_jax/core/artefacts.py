"""The files that the build makes, and whether they were made from today's sources."""

import functools
import hashlib
import shlex
import sys
from pathlib import Path

from ppsm_jax.errors import InputError


def library_name(system: str) -> str:
    return {"win32": "ppsm.dll", "darwin": "libppsm.dylib"}.get(system, "libppsm.so")


def for_avx2(library: str) -> str:
    """On x86-64 there is a second library, which is faster but needs a CPU with AVX2."""
    return str(Path(library).with_stem(f"{Path(library).stem}-avx2"))


FOLDER = Path(__file__).parent
BUILT = FOLDER / "built"
LIBRARY = library_name(sys.platform)
WEBASSEMBLY = "ppsm-core.wasm"
JAVASCRIPT = "core.generated.js"
UNICODE = "ppsm-unicode.bin"
STAMP = "sources.sha256"  # Holds `source_digest()` as it was at the time of the build.

# A change to any of these changes what the build makes.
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


def names(*libraries: str) -> tuple[str, ...]:
    return *libraries, WEBASSEMBLY, JAVASCRIPT, UNICODE, STAMP


def source_digest() -> str:
    digest = hashlib.sha256()
    for pattern in _SOURCES:
        for path in sorted(FOLDER.glob(pattern), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))  # Git may rewrite line ends.
    return digest.hexdigest()


def unusable(why: str) -> InputError:
    """The error for a core that cannot be used, with the command that builds it again."""
    root = Path(__file__).resolve().parents[2]  # A strict editable install links to the checkout.
    if (root / "setup.cfg").exists():
        return InputError(f"the core {why}; run: pip install -e {shlex.quote(str(root))}")
    return InputError(f"the core {why}; run pip install --force-reinstall on ppsm_jax's source")


@functools.cache
def _check_build() -> None:
    if not all((BUILT / name).is_file() for name in names(LIBRARY)):
        raise unusable("is not built")
    if (BUILT / STAMP).read_text() != source_digest():
        raise unusable("was built from other sources")


def path(name: str) -> Path:
    """Where a built file is. A missing or stale build is refused."""
    _check_build()
    return BUILT / name
