"""Measures this package's models, on whatever JAX finds."""

import functools
import itertools
import os
import platform
import random
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ppsm_jax.benchmark.timing import latency_ms, median_seconds, seconds
from ppsm_jax.core import library
from ppsm_jax.errors import InputError
from ppsm_jax.files.escapes import escape_all
from ppsm_jax.files.reader import Reader
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.meter import Meter
from ppsm_jax.networks import ngram_core, sampling
from ppsm_jax.networks.left_to_right import to_stream
from ppsm_jax.networks.ngram import NgramNetwork
from ppsm_jax.runtime import devices, threads
from ppsm_jax.storage import bundles
from ppsm_jax.storage.curve import Curve
from ppsm_jax.storage.model import Model, flatten
from ppsm_jax.training import config_files, step, task

TRAINING_BATCH = 256


def machine() -> dict[str, Any]:
    """The hardware, and the best rate of a large matrix product on one device."""
    size = 2048 if devices.on_cpu() else 8192
    product = jax.jit(lambda a: jnp.matmul(a, a, preferred_element_type=jnp.float32))

    def peak(dtype: str) -> float:
        matrix = jnp.ones((size, size), dtype)
        fastest = min(seconds(lambda: product(matrix).block_until_ready()) for _ in range(8))
        return 2 * size**3 / fastest / 1e9

    cpuinfo = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return {
        "processor": name[1] if name else platform.processor(),
        "vectors": ngram_core.chosen_path(),
        "cores": threads.cores(),
        "device": jax.local_devices()[0].device_kind,
        "devices": jax.local_device_count(),
        "uses bfloat16": devices.gains_from_bfloat16(),
        **{f"{dtype} GFLOP/s": peak(dtype) for dtype in ("float32", "bfloat16")},
    }


def write_lists(
    source: str | None, samples: int, sizes: Mapping[str, int], most: int | None = None
) -> dict[str, int]:
    """Draws at `most` so many distinct passwords at random, and writes them to each path.

    A size of 0 takes them all. Any other gives so many lines, with repeats if need be.
    """
    found = {}
    if source:
        reader = Reader(source)
        distinct = [p for p in reader.read_counts() if len(p) <= MAX_LENGTH]
        found["rows in the file"] = reader.rows_read
    else:
        fast = bundles.load("fast")
        distinct = sorted(set(fast.alphabet.decode(sampling.sample(fast, samples)[0])) - {""})
    if not distinct:
        raise InputError(f"{source} holds no passwords")
    distinct = random.Random(0).sample(distinct, min(most or len(distinct), len(distinct)))
    for path, size in sizes.items():
        _write(distinct, path, size or len(distinct))
    return {"distinct passwords": len(distinct), **found}


def write_unseen(source: str, others: Sequence[str], path: str, size: int) -> dict[str, int]:
    """`size` lines, with repeats if need be, of the passwords of `others` that `source` lacks."""
    unseen = {
        p: None for other in others for p in Reader(other).read_counts() if len(p) <= MAX_LENGTH
    }
    for rows in Reader(source):
        for password in rows.passwords:
            unseen.pop(password, None)
    if not unseen:
        raise InputError(f"{source} holds every password of --unseen")
    drawn = random.Random(0).sample(list(unseen), min(size, len(unseen)))
    _write(drawn, path, size)
    return {"unseen passwords": len(drawn)}


def _write(passwords: list[str], path: str, size: int) -> None:
    lines = [f"{password}\n" for password in escape_all(passwords[:size])]
    with open(path, "w", encoding="utf-8") as file:
        file.writelines(itertools.islice(itertools.cycle(lines), size))


def _model(name: str) -> Model:
    """A bundled model or a directory; or a config with random weights, which cost the same."""
    if (bundles.BUNDLED / name).is_dir() or Path(name).is_dir():
        return bundles.load(name)
    config = config_files.load(name)
    line = Curve(np.zeros(1), np.zeros(1), 1.0)
    return Model(config, task.init_variables(config), guess_table=line)


def _flops_per_character(model: Model) -> float:
    """Of the plain network's matrix products, before anything is shared or skipped."""
    total = 0
    for path, array in flatten(model.variables["params"]).items():
        if path.endswith(("kernel", "output", "latent")):
            slides = model.kind.has_window and path.endswith("kernel")
            total += 2 * array.size * (model.spec["window"] if slides else 1)
    return total


def scoring(name: str, path: str, precision: str, budget: float) -> dict[str, Any]:
    """Rates of the network alone, with every Q, and the latency of the whole `Meter`."""
    meter = Meter(_model(name), precision)
    network, passwords = meter.estimator.network, list(Reader(path).read_counts())
    tokens = meter.estimator.alphabet.encode(passwords[: network.chunk_rows])
    probe = tokens.take(np.arange(min(len(tokens), max(network.chunk_rows // 32, 256))))
    first, warm = (seconds(lambda: network.score(probe, len(probe))) for _ in range(2))
    wanted = max(int(len(probe) / warm * budget / 2), len(probe))
    batch = tokens.take(np.arange(min(wanted, len(tokens))))
    # XLA spreads a call over the cores. The core leaves that to its caller.
    batches = [batch] * (1 if network.waits_for_xla else threads.workers())
    score = functools.partial(network.score, q_rows=len(batch))
    elapsed = median_seconds(lambda: threads.parallel_map(score, batches, len(batches)), budget)
    elapsed /= len(batches)
    return {
        "compile s": max(first - warm, 0.0),
        "scored/s": len(batch) / elapsed,
        "one password ms": latency_ms(lambda password: meter.score([password]), passwords),
        "nominal GFLOP/s": _flops_per_character(meter.model) * len(batch.values) / elapsed / 1e9,
    }


def forward_passes(path: str, budget: float) -> list[dict[str, Any]]:
    """`fast`'s network alone, with every Q and on every core: by each vector path, and on XLA."""
    model, rows = bundles.load("fast"), []
    tokens = model.alphabet.encode(list(Reader(path, "plain").read_counts()))
    streams = [to_stream(part) for part in tokens.slices(1 << 14)]
    ways = list(itertools.product(library.vector_paths(), ("auto", "float32"), ["cpu"]))
    for vectors, precision, backend in [*ways, ("", "float32", "xla")]:
        os.environ[ngram_core.PATH_VARIABLE] = vectors
        predict = functools.partial(NgramNetwork(model, precision, backend).predict, with_q=True)
        predict(streams[0])
        run = functools.partial(threads.parallel_map, predict, streams, threads.workers())
        elapsed = median_seconds(run, budget / 2)
        flops = _flops_per_character(model) * len(tokens.values)
        rates = {"scored/s": len(tokens) / elapsed, "nominal GFLOP/s": flops / elapsed / 1e9}
        rows.append({"name": f"{vectors or 'XLA'}, {precision}", **rates})
    return rows


def training(name: str, path: str, budget: float) -> dict[str, Any]:
    """The rate of whole training steps, at TRAINING_BATCH passwords a device."""
    model, batch_size = _model(name), TRAINING_BATCH * jax.device_count()
    config = {**model.config, "batch_size": batch_size, "teacher": ""}
    fitting = [p[: config["max_length"]] for p in Reader(path).read_counts()]
    tokens = model.alphabet.encode(list(itertools.islice(itertools.cycle(fitting), batch_size)))
    batch = task.make_layout(config, float(tokens.lengths.mean()))(tokens)
    optimizer = step.make_optimizer(config, 10**6)
    train_step = step.make_train_step(task.make_loss(config), optimizer, 0)
    moments = jax.device_get(jax.jit(optimizer.init)(model.variables["params"]))
    state = task.device_state(model.variables, moments, 0)

    def one_step() -> None:
        nonlocal state
        state = jax.block_until_ready(train_step(state, batch, task.replicate(np.zeros(2)))[0])

    first = seconds(one_step)
    warm = median_seconds(one_step, budget)
    return {"training compile s": max(first - warm, 0.0), "trained/s": batch_size / warm}
