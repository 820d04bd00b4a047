"""The core's WebAssembly as JavaScript, for pages whose security policy forbids WebAssembly.

Binaryen's `wasm2js` is not on PyPI, so its output is committed. After a change to the core:

    python -m ppsm_jax.web.translation tests/web/node_modules/.bin/wasm2js
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from ppsm_jax.core import artefacts
from ppsm_jax.errors import InputError

FILE = Path(__file__).with_name("static") / "core" / "core.generated.js"
_FEATURES = ("--enable-bulk-memory", "--enable-sign-ext", "--enable-nontrapping-float-to-int")


def _heading() -> str:
    return f"// Written by ppsm_jax.web.translation from sources {artefacts.source_digest()}.\n"


def translate(wasm2js: str | Path) -> str:
    from ppsm_jax.core import build

    with tempfile.TemporaryDirectory() as folder:
        build.webassembly(module := Path(folder, "core.wasm"), simd=False)
        command = [str(wasm2js), str(module), "-O2", "--emscripten", *_FEATURES]
        code = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    lines = filter(None, map(str.strip, code.splitlines()))
    return _heading() + "export " + "\n".join(lines) + "\n"


def check_current() -> None:
    with open(FILE, encoding="utf-8") as file:
        if file.readline() != _heading():
            command = "python -m ppsm_jax.web.translation tests/web/node_modules/.bin/wasm2js"
            raise InputError(f"{FILE.name} is from other sources than the core; run: {command}")


if __name__ == "__main__":
    FILE.write_text(translate(sys.argv[1]), "utf-8", newline="\n")
