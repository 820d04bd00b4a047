import gc
import importlib.metadata
import os
import signal
import subprocess

import pytest
from hypothesis import settings

from ppsm_jax.core import artefacts

# `.ci/check_core` names a build with the sanitisers.
artefacts.LIBRARY = os.environ.get("PPSM_TEST_LIBRARY", artefacts.LIBRARY)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # As in the commands: each collection would walk all of JAX.
# Tiny models spend their time compiling, and these flags make that several times quicker.
XLA_FLAGS = ["--xla_force_host_platform_device_count=2", "--xla_backend_optimization_level=1"]
if importlib.metadata.version("jaxlib").startswith("0.10."):  # XLA aborts on a flag that it lacks.
    XLA_FLAGS += ["--xla_cpu_use_fusion_emitters=false", "--xla_cpu_parallel_codegen_split_count=1"]
os.environ["XLA_FLAGS"] = " ".join(XLA_FLAGS)
# The tests count on those two devices. Only `test_accelerator.py` uses a GPU or TPU.
os.environ["JAX_PLATFORMS"] = "cpu"
# `nohup pytest &` ignores these, and so would the commands that the tests start and then interrupt.
# A handler that does nothing has the same effect here, but a child does not inherit it.
for number in signal.Signals:
    if number.name in ("SIGHUP", "SIGINT") and signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


@pytest.fixture(scope="session", autouse=True)
def _compilation_cache(tmp_path_factory):
    """Shared by the workers and the commands that they start, and apart from the user's own."""
    import jax

    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "cache"
    os.environ["XDG_CACHE_HOME"] = str(folder)
    jax.config.update("jax_compilation_cache_dir", str(folder / "ppsm_jax"))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)


@pytest.fixture(scope="module")
def unoptimised():
    """Compiles three times quicker still. Not for a module that runs much: sampling would crawl."""
    import jax

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JAX_DISABLE_MOST_OPTIMIZATIONS", "1")  # For the commands that a test starts.
        jax.config.update("jax_disable_most_optimizations", True)
        yield
    jax.config.update("jax_disable_most_optimizations", False)
    jax.clear_caches()


@pytest.fixture(scope="session")
def meter():
    from ppsm_jax import Meter

    return Meter.load(precision="float32")


@pytest.fixture(scope="session")
def small():
    from ppsm_jax import Meter

    return Meter.load("small")


@pytest.fixture
def command(capfd, monkeypatch):
    """Runs a command in this process, which saves starting JAX again."""
    from ppsm_jax import commands
    from ppsm_jax.runtime import process

    monkeypatch.setattr(process, "tune", lambda: None)
    monkeypatch.setattr(process, "tune_memory", lambda: None)
    handler = signal.getsignal(signal.SIGTERM)

    def run(name, *arguments):
        capfd.readouterr()
        status = commands.run(name, list(map(str, arguments)))
        return subprocess.CompletedProcess(arguments, status, *capfd.readouterr())

    yield run
    signal.signal(signal.SIGTERM, handler)


@pytest.fixture
def data(tmp_path):
    """A small, made-up counted list."""
    words = ["maple", "otter", "cloud", "pebble", "violet", "harbor"]
    lines = [f"{60 // (i + n + 1):7d} {w}{n}\n" for i, w in enumerate(words) for n in range(10)]
    (tmp_path / "data.txt").write_text("".join(lines))
    return tmp_path / "data.txt"
