"""Measures this package's models, on whatever JAX finds."""

import functools
import itertools
import os
import platform
import re
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.alphabet import Alphabet
from ppsm_jax.evaluation.speed.timing import latency_ms, median_seconds, seconds
from ppsm_jax.files.reader import Reader
from ppsm_jax.meter.meter import Meter
from ppsm_jax.models import bundles
from ppsm_jax.models.curve import Curve
from ppsm_jax.models.left_to_right import LeftToRightNetwork, to_stream
from ppsm_jax.models.model import Model, flatten
from ppsm_jax.models.network import network_for
from ppsm_jax.runtime import devices, threads
from ppsm_jax.training import config_files, step, task

CPU_MATRIX, ACCELERATOR_MATRIX = 2048, 8192  # Rows enough for a product to reach the peak rate.


@jax.jit
def matrix_product(matrix: jax.Array) -> jax.Array:
    """In scoring's precision. By default a GPU would round float32 to the faster TF32."""
    precision = "highest" if matrix.dtype == jnp.float32 else "default"
    return jnp.matmul(matrix, matrix, precision=precision, preferred_element_type=jnp.float32)


def machine() -> dict[str, Any]:
    """The hardware, and the best rate of a large matrix product on one device."""
    size = CPU_MATRIX if devices.on_cpu() else ACCELERATOR_MATRIX
    # A GPU multiplies constants faster than it does real data.
    numbers = np.random.default_rng(0).standard_normal((size, size), np.float32)

    def peak(dtype: str) -> float:
        matrix = jax.device_put(numbers.astype(jnp.dtype(dtype)))
        fastest = min(seconds(lambda: matrix_product(matrix).block_until_ready()) for _ in range(8))
        return 2 * size**3 / fastest / 1e9

    cpuinfo = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return {
        "processor": name[1] if name else platform.processor(),
        "vectors": library.chosen_path(),
        "cores": threads.cores(),
        "platform": jax.default_backend(),
        "device": jax.local_devices()[0].device_kind,
        "devices": jax.local_device_count(),
        "uses bfloat16": devices.gains_from_bfloat16(),
        **{f"{dtype} GFLOP/s": peak(dtype) for dtype in ("float32", "bfloat16")},
    }


def _device_memory(column: str) -> dict[str, float]:
    """The most that this process has used of any one device. A CPU does not report it."""
    reports = [device.memory_stats() or {} for device in jax.local_devices()]
    peaks = [report["peak_bytes_in_use"] for report in reports if "peak_bytes_in_use" in report]
    return {column: max(peaks) / 1e6} if peaks else {}


def _model(name: str) -> Model:
    """A bundled model, a directory, or a config with random weights, which are as fast."""
    if (bundles.BUNDLED / name).is_dir() or Path(name).is_dir():
        return bundles.load(name)
    config = config_files.load(name)
    line = Curve(np.zeros(1), np.zeros(1), 1.0)
    return Model(config, task.init_variables(config), guess_table=line)


def _flops_per_character(model: Model) -> float:
    """Counts the matrix products of the network as defined, without any shortcut."""
    total = 0
    for path, array in flatten(model.variables["params"]).items():
        if path.endswith(("kernel", "output", "latent")):
            slides = model.kind.has_window and path.endswith("kernel")
            total += 2 * array.size * (model.spec["window"] if slides else 1)
    return total


def scoring(name: str, path: str, precision: str, budget: float) -> dict[str, Any]:
    """Rates of the network alone, with every Q, and the latency of the whole `Meter`."""
    meter = Meter(_model(name), precision, backend="auto" if devices.on_cpu() else "xla")
    network, passwords = meter.estimator.network, list(Reader(path).read_counts())
    tokens = meter.estimator.alphabet.encode(passwords[: network.chunk_rows])
    probe = tokens.take(np.arange(min(len(tokens), max(network.chunk_rows // 32, 256))))
    first, warm = (seconds(lambda: network.score(probe, len(probe))) for _ in range(2))
    wanted = max(int(len(probe) / warm * budget / 2), len(probe))
    batch = tokens.take(np.arange(min(wanted, len(tokens))))
    # As in `score_file`, calls run side by side: one for each device, or in the core for each core.
    calls = jax.local_device_count() if network.waits_for_xla else threads.workers()
    score = functools.partial(network.score, q_rows=len(batch))
    run = functools.partial(threads.parallel_map, score, [batch] * calls, calls)
    if calls > 1:
        run()  # Each device compiles for itself.
    elapsed = median_seconds(run, budget) / calls
    return {
        "products": jnp.dtype(meter.model.kind.scoring_dtype(precision)).name,
        "compile s": max(first - warm, 0.0),
        "scored/s": len(batch) / elapsed,
        "one password ms": latency_ms(lambda password: meter.score([password]), passwords),
        "nominal GFLOP/s": _flops_per_character(meter.model) * len(batch.values) / elapsed / 1e9,
        **_device_memory("device MB"),
    }


def forward_passes(path: str, budget: float) -> list[dict[str, Any]]:
    """`fast`'s network alone, with every Q and on every core: by each vector path, and on XLA."""
    model, rows = bundles.load("fast"), []
    tokens = model.alphabet.encode(list(Reader(path, "plain").read_counts()))
    streams = [to_stream(part) for part in tokens.slices(1 << 14)]
    ways = list(itertools.product(library.vector_paths(), ("auto", "float32"), ["cpu"]))
    for vectors, precision, backend in [*ways, ("", "float32", "xla")]:
        os.environ[library.PATH_VARIABLE] = vectors
        network = network_for(model, precision, backend)
        assert isinstance(network, LeftToRightNetwork)
        predict = functools.partial(network.predict, with_q=True)
        run = functools.partial(threads.parallel_map, predict, streams, threads.workers())
        run()  # Compiles.
        elapsed = median_seconds(run, budget / 2)
        flops = _flops_per_character(model) * len(tokens.values)
        rates = {"scored/s": len(tokens) / elapsed, "nominal GFLOP/s": flops / elapsed / 1e9}
        runs_on = jax.default_backend() if backend == "xla" else "cpu"
        rows.append({"name": f"{vectors or 'XLA'}, {precision}", "platform": runs_on, **rates})
    return rows


def _recipe(name: str) -> dict[str, Any]:
    """A directory's own config, or else the config of that name, without its teacher."""
    is_folder = Path(name).is_dir() and name not in os.listdir(bundles.BUNDLED)
    config = bundles.load(name).config if is_folder else config_files.load(name)
    return {**config, "teacher": ""}


def training(
    name: str, path: str, precision: str, budget: float, batch_size: int | None = None
) -> dict[str, Any]:
    """The rate of whole training steps as `train` takes them, by default at the recipe's batch."""
    config = _recipe(name)
    batch_size = config["batch_size"] = batch_size or config["batch_size"]
    fitting = [p[: config["max_length"]] for p in Reader(path).read_counts()]
    passwords = list(itertools.islice(itertools.cycle(fitting), batch_size))
    tokens = Alphabet(config["alphabet"]).encode(passwords)
    layout = task.make_layout(config, float(tokens.lengths.mean()))
    batch, optimizer = layout(tokens), step.make_optimizer(config, 10**6)
    train_step = step.make_train_step(task.make_loss(config), optimizer, 0, precision)
    variables = task.to_trained_form(task.init_variables(config), config)
    state = task.device_state(variables, task.init_optimizer(optimizer, variables), 0)

    def one_step() -> None:
        nonlocal state, batch
        state, *results = train_step(state, batch, task.replicate(np.zeros(2)))
        batch = layout(tokens)  # While the devices work. For `fast`, a GPU is done first.
        task.unreplicate(results)  # Waits for the step.

    first = seconds(one_step)
    warm = median_seconds(one_step, budget)
    return {
        "batch": batch_size,
        "micro-batch": layout.micro_batch_size,
        "training compile s": max(first - warm, 0.0),
        "trained/s": batch_size / warm,
        **_device_memory("training device MB"),
    }
