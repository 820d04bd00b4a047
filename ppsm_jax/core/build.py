"""Compiles the core with the Clang in PyPI's `ziglang`. `pip install` runs this.

It imports only the standard library, as the package's dependencies are not installed by then.

Zig's cache is thrown away afterwards. To keep it, and make the next build quicker, name a folder
in ZIG_GLOBAL_CACHE_DIR.
"""

import concurrent.futures
import contextlib
import hashlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from ppsm_jax.core import artefacts, c_tables, targets, unicode_table

SOURCES = artefacts.FOLDER / "c"
FLAGS = ("-std=gnu11", "-fvisibility=hidden", "-fno-math-errno", "-Wall", "-Wextra")
_RELEASE_FLAGS = ("-O3", "-g0", "-fomit-frame-pointer", "-fno-sanitize=undefined")
_WEBASSEMBLY_STACK_BYTES = 1 << 16

# A network's kernel is compiled once for each vector path (set of SIMD instructions) that its
# architecture may have. The core picks among them when it runs.
_KERNELS = "network/*kernel.c"
_AVX2 = ("-mavx2", "-mfma")
# For the second library. Without FMA it rounds as the first one does, so their results are equal.
_WHOLLY_AVX2 = ("-mavx2", "-mbmi", "-mbmi2")
_VECTOR_PATHS: dict[str, dict[str, Sequence[str]]] = {
    "x86_64": {"avx2": _AVX2, "avx512": (*_AVX2, "-mavx512f", "-mavx512bw", "-mavx512vnni")},
    "aarch64": {"neon": ()},
}


@contextlib.contextmanager
def _cache_folder() -> Iterator[Path]:
    """Without one, Zig would leave its cache in the user's home, or fail for lack of a home."""
    with tempfile.TemporaryDirectory() as temporary:
        yield Path(os.environ.get("ZIG_GLOBAL_CACHE_DIR") or temporary).resolve()


def _write_tables_header(cache: Path) -> Path:
    """Returns its folder. That is named for the content, as Zig's cache goes by the flags."""
    header = c_tables.header().encode()
    folder = cache / f"tables-{hashlib.sha256(header).hexdigest()[:16]}"
    if not (folder / "tables.h").exists():
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
            file.write(header)
        os.replace(file.name, folder / "tables.h")  # Another build must never see half of it.
    return folder


@contextlib.contextmanager
def include_flags() -> Iterator[list[str]]:
    """For other tools that read the C, such as clang-tidy."""
    with _cache_folder() as cache:
        yield [f"-I{SOURCES}", f"-I{_write_tables_header(cache)}"]


def compile_core(
    output: Path,
    compiler: Sequence[str],
    architecture: str,
    linking: Sequence[str | Path] = (),
) -> None:
    """`compiler` is a command with its flags. `linking` has more, and may name a program's C."""
    kernels = sorted(SOURCES.glob(_KERNELS))
    others = sorted(set(SOURCES.rglob("*.c")) - {*kernels, SOURCES / "arena.c"})
    vector_paths = {"portable": (), **_VECTOR_PATHS.get(architecture, {})}

    with _cache_folder() as cache, tempfile.TemporaryDirectory() as scratch:
        command = [*compiler, *FLAGS, f"-I{SOURCES}", f"-I{_write_tables_header(cache)}"]
        caches = {"ZIG_GLOBAL_CACHE_DIR": str(cache), "ZIG_LOCAL_CACHE_DIR": str(cache)}

        def run(*arguments: str | Path) -> None:
            subprocess.run([*command, *arguments], check=True, env=os.environ | caches)

        def compile_kernel(source: Path, path: str) -> Path:
            compiled = Path(scratch, f"{source.stem}_{path}.o")
            run(f"-DPATH_{path.upper()}", *vector_paths[path], "-c", source, "-o", compiled)
            return compiled

        with concurrent.futures.ThreadPoolExecutor() as pool:
            jobs = [pool.submit(compile_kernel, k, path) for k in kernels for path in vector_paths]
            # It needs <setjmp.h>, which Zig hides from a command that links with -nostdlib.
            run("-c", SOURCES / "arena.c", "-o", arena := Path(scratch, "arena.o"))
        linked = Path(scratch, output.name)
        run(arena, *others, *(job.result() for job in jobs), *linking, "-o", linked)
        # A new file, since to write into the old one would crash a process that has it loaded.
        output.unlink(missing_ok=True)
        output.write_bytes(linked.read_bytes())
        output.chmod(0o755)


def zig(triple: str) -> list[str]:
    """The command that compiles for a target such as x86_64-linux-gnu."""
    return [sys.executable, "-m", "ziglang", "cc", *_RELEASE_FLAGS, "-target", triple]


def library(output: Path, triple: str, flags: Sequence[str] = ()) -> None:
    """The shared library that Python loads. `flags` override the usual ones."""
    linking = ["-shared", "-s"]
    if "linux" in triple:
        # The process already has the little that it needs of libc, be that glibc or musl.
        linking.append("-nostdlib")
        # Inlining across files scores a twentieth faster, and more of it another fiftieth.
        flags = ["-flto", "-mllvm", "-inline-threshold=1200", *flags]
    compiler = [*zig(triple), "-fPIC", "-fno-stack-protector", *flags]
    compile_core(output, compiler, triple.partition("-")[0], linking)


def webassembly(output: Path, simd: bool) -> None:
    features = "mvp+bulk_memory+sign_ext+nontrapping_fptoint"
    if simd:
        features += "+simd128"
    # Without the last two, each C file would bring its own copy of the tables.
    for_size = ["-O2", "-flto", "-fmerge-all-constants"]
    compiler = [*zig("wasm32-freestanding"), f"-mcpu={features}", *for_size]
    stack = f"-Wl,-z,stack-size={_WEBASSEMBLY_STACK_BYTES}"
    linking = ["-nostdlib", "-s", "-rdynamic", "-Wl,--no-entry", stack]
    compile_core(output, compiler, "wasm32", linking)


def javascript(output: Path) -> None:
    """The core for pages that forbid WebAssembly. JavaScript has no SIMD, so it is built anew."""
    with tempfile.TemporaryDirectory() as folder:
        webassembly(module := Path(folder, "scalar.wasm"), simd=False)
        binary = module.read_bytes()
    # pywasm reads inside its assertions, so it needs a Python that has not turned them off.
    environment = os.environ | {"PYTHONOPTIMIZE": "", "PYTHONPATH": os.pathsep.join(sys.path)}
    translator = [sys.executable, "-m", "ppsm_jax.core.wasm_to_js"]
    output.write_bytes(subprocess.check_output(translator, input=binary, env=environment))


def libraries(target: targets.Target) -> dict[str, Sequence[str]]:
    """The name of each library that a target gets, with its flags."""
    name = artefacts.library_name(target.system)
    if target.triple.startswith("x86_64"):
        return {name: (), artefacts.for_avx2(name): _WHOLLY_AVX2}
    return {name: ()}


def everything(folder: Path, target: targets.Target) -> None:
    """Writes every file of the build. The stamp comes last, so it marks a whole build."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / artefacts.STAMP).unlink(missing_ok=True)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        jobs = [
            *(
                pool.submit(library, folder / name, target.triple, flags)
                for name, flags in libraries(target).items()
            ),
            pool.submit(webassembly, folder / artefacts.WEBASSEMBLY, simd=True),
            pool.submit(javascript, folder / artefacts.JAVASCRIPT),
        ]
        (folder / artefacts.UNICODE).write_bytes(unicode_table.ranges())
    for job in jobs:
        job.result()
    (folder / artefacts.STAMP).write_text(artefacts.source_digest())


if __name__ == "__main__":
    everything(artefacts.BUILT, targets.choose(targets.this_interpreter()))
