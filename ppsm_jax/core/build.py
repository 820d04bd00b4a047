"""Compiles the core with the Clang in PyPI's `ziglang`. `pip install` runs this.

It imports only the standard library, as nothing else is installed by then.
"""

import concurrent.futures
import contextlib
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from ppsm_jax.core import artefacts, c_tables, unicode_table, wasm_to_js

ZIG = (sys.executable, "-m", "ziglang", "cc")
SOURCES = artefacts.FOLDER / "c"
FLAGS = ("-std=gnu11", "-fvisibility=hidden", "-fno-math-errno", "-Wall", "-Wextra")
_RELEASE = ("-O3", "-g0", "-fomit-frame-pointer", "-fno-sanitize=undefined")
_KERNELS = (SOURCES / "network" / "kernel.c", SOURCES / "network" / "additive_kernel.c")
_STACK_BYTES = 1 << 16
# A kernel is compiled once for each of a machine's vector paths, as in `network/paths.c`.
_AVX2 = ("-mavx2", "-mfma")
_PATHS: dict[str, dict[str, Sequence[str]]] = {
    "x86_64": {"avx2": _AVX2, "avx512": (*_AVX2, "-mavx512f", "-mavx512bw", "-mavx512vnni")},
    "aarch64": {"neon": ()},
}
_MACHINES = {"amd64": "x86_64", "arm64": "aarch64"}
_SYSTEMS = {"linux": "linux-gnu", "darwin": "macos.11.0", "win32": "windows-gnu"}


def own_target() -> str:
    """As Zig names it. A named target gets the baseline CPU, so its library can be copied."""
    machine = _MACHINES.get(platform.machine().lower(), platform.machine().lower())
    return f"{machine}-{_SYSTEMS.get(sys.platform, 'native')}" if machine in _PATHS else "native"


@contextlib.contextmanager
def include_flags() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tables.h").write_text(c_tables.header())
        yield [f"-I{SOURCES}", f"-I{folder}"]


def compile_core(
    output: Path,
    compiler: Sequence[str],
    machine: str,
    linking: Sequence[str | Path] = (),
) -> None:
    """`compiler` is a command with its flags. `linking` may name a program's source."""
    with include_flags() as includes, tempfile.TemporaryDirectory() as folder:
        command = [*compiler, *FLAGS, *includes]
        # Else Zig would leave its cache in the user's home, or fail for lack of one.
        environment = {"ZIG_GLOBAL_CACHE_DIR": folder, "ZIG_LOCAL_CACHE_DIR": folder, **os.environ}

        def run(*arguments: str | Path) -> None:
            subprocess.run([*command, *arguments], check=True, env=environment)

        paths = {"portable": (), **_PATHS.get(machine, {})}

        def kernel(source: Path, path: str) -> Path:
            compiled = Path(folder, f"{source.stem}_{path}.o")
            run(f"-DPATH_{path.upper()}", *paths[path], "-c", source, "-o", compiled)
            return compiled

        with concurrent.futures.ThreadPoolExecutor() as pool:
            jobs = [pool.submit(kernel, source, path) for source in _KERNELS for path in paths]
        kernels = [job.result() for job in jobs]
        # It needs <setjmp.h>, which Zig hides from a command that links with -nostdlib.
        run("-c", SOURCES / "arena.c", "-o", arena := Path(folder, "arena.o"))
        others = [arena, *sorted(set(SOURCES.rglob("*.c")) - {*_KERNELS, SOURCES / "arena.c"})]
        # A process that has the old library open must keep it whole.
        run(*others, *kernels, *linking, "-o", linked := Path(folder, output.name))
        output.unlink(missing_ok=True)
        output.write_bytes(linked.read_bytes())
        output.chmod(0o755)


def zig(target: str) -> list[str]:
    return [*ZIG, *_RELEASE, "-target", target]


def library(output: Path, target: str) -> None:
    # On Linux it links no libc: the process has one, be it glibc or musl, for memcpy and memset.
    linking = ["-shared", "-s", *["-nostdlib"] * ("linux" in target)]
    compiler = [*zig(target), "-fPIC", "-fno-stack-protector"]
    compile_core(output, compiler, target.partition("-")[0], linking)


def webassembly(output: Path, simd: bool) -> None:
    features = "mvp+bulk_memory+sign_ext+nontrapping_fptoint" + "+simd128" * simd
    linking = [
        "-nostdlib",
        "-s",
        "-rdynamic",
        "-Wl,--no-entry",
        f"-Wl,-z,stack-size={_STACK_BYTES}",
    ]
    small = ["-O2", "-flto", "-fmerge-all-constants"]  # Else each file has its own tables.
    compiler = [*zig("wasm32-freestanding"), f"-mcpu={features}", *small]
    compile_core(output, compiler, "wasm32", linking)


def javascript(output: Path) -> None:
    """The core for pages that forbid WebAssembly. JavaScript has no SIMD, so it is built anew."""
    with tempfile.TemporaryDirectory() as folder:
        webassembly(module := Path(folder, "scalar.wasm"), simd=False)
        output.write_bytes(wasm_to_js.translate(module.read_bytes()).encode())


def everything() -> None:
    (folder := artefacts.BUILT).mkdir(exist_ok=True)
    (folder / artefacts.STAMP).unlink(missing_ok=True)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        native = pool.submit(library, folder / artefacts.LIBRARY, own_target())
        web = pool.submit(webassembly, folder / artefacts.WEBASSEMBLY, True)
        script = pool.submit(javascript, folder / artefacts.JAVASCRIPT)
        (folder / artefacts.UNICODE).write_bytes(unicode_table.ranges())
    native.result(), web.result(), script.result()
    (folder / artefacts.STAMP).write_text(artefacts.source_digest())


if __name__ == "__main__":
    everything()
