"""The optimiser, and the data-parallel training step."""

import contextlib
import functools
from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import optax

from ppsm_jax.models.layers import Params
from ppsm_jax.models.losses import Loss, Metrics
from ppsm_jax.runtime import devices
from ppsm_jax.training.layout import Batch

AXIS = "devices"
_WIDE_LAYERS = ("to_latent", "from_latent", "output")


def schedule(config: Mapping[str, Any], steps: int) -> Callable[[Any], jax.Array]:
    """The share of the peak rate at each step: a linear rise, a plateau and a linear fall."""
    warmup, decay = max(config["warmup_steps"], 1), max(config["decay_share"] * steps, 1)
    return lambda step: jnp.clip(jnp.minimum((step + 1) / warmup, (steps - step) / decay), 0, 1)


def _muon(rate: float, weight_decay: float) -> optax.GradientTransformation:
    """Muon (Jordan et al., 2024), with a convolution's taps counted among its inputs."""

    def axes(kernel: jax.Array) -> optax.contrib.MuonDimensionNumbers:
        return optax.contrib.MuonDimensionNumbers(tuple(range(kernel.ndim - 1)), kernel.ndim - 1)

    def scale_by_shape(update: jax.Array, _: Any) -> jax.Array:
        return update * max(1, update.shape[-1] ** 2 / update.size) ** 0.5

    return optax.chain(
        optax.contrib.scale_by_muon(weight_dimension_numbers=lambda p: jax.tree.map(axes, p)),
        optax.stateless_with_tree_map(scale_by_shape),
        optax.add_decayed_weights(weight_decay),
        optax.scale_by_learning_rate(rate),
    )


def make_optimizer(config: Mapping[str, Any], steps: int) -> optax.GradientTransformation:
    def adam(scale: float) -> optax.GradientTransformation:
        rate = config["learning_rate"] * scale
        return optax.adamw(rate, b2=config["beta2"], weight_decay=config["weight_decay"])

    def label(path: Any, _: jax.Array) -> str:
        name = path[-1].key
        if name.endswith("kernel") and config["muon_learning_rate"]:
            return "muon"
        return "wide" if name in _WIDE_LAYERS else "adam"

    methods = {
        "adam": adam(1.0),
        "wide": adam(config["dense_rate_scale"]),
        "muon": _muon(config["muon_learning_rate"], config["weight_decay"]),
    }
    return optax.chain(
        optax.clip_by_global_norm(config["clip_norm"]) if config["clip_norm"] else optax.identity(),
        optax.partition(methods, lambda params: jax.tree.map_with_path(label, params)),
        optax.scale_by_schedule(schedule(config, steps)),
    )


def _in_precision(loss: Loss, precision: str) -> Loss:
    """Under bfloat16 only the products are reduced. The weights and their updates stay float32."""
    if precision != "bfloat16":
        return loss

    def reduced(variables: Params, tokens: jax.Array, key: jax.Array, train: bool) -> Any:
        params = devices.cast_kernels(variables["params"], jnp.bfloat16)
        return loss({**variables, "params": params}, tokens, key, train)

    return reduced


def _float32_products(precision: str) -> contextlib.AbstractContextManager[Any]:
    """Unless told otherwise, a GPU rounds float32 operands to TF32, and a TPU to bfloat16."""
    if precision == "float32":
        return jax.default_matmul_precision("float32")
    return contextlib.nullcontext()


def _weighted_loss(
    loss: Loss, variables: Params, micro_batch: Batch, keys: jax.Array, train: bool
) -> tuple[jax.Array, tuple[Metrics, Params]]:
    """The loss, metrics and batch statistics of a micro-batch's groups, summed by weight."""

    def of_group(tokens: jax.Array, weight: jax.Array, key: jax.Array) -> Any:
        value, (metrics, statistics) = loss(variables, tokens, key, train)
        outputs = value, ({"loss": value, **metrics}, statistics)
        return jax.tree.map(lambda x: weight * x, outputs)

    if len(keys) == 1:  # `vmap` would undo the array layouts that are tuned for a CPU.
        return of_group(micro_batch.tokens[0], micro_batch.weights[0], keys[0])
    by_group = jax.vmap(of_group)(micro_batch.tokens, micro_batch.weights, keys)
    return jax.tree.map(lambda x: x.sum(axis=0), by_group)


def _sum_over_batch(
    measure: Callable[[Batch, jax.Array], Any], batch: Batch, keys: jax.Array
) -> Any:
    """Adds up `measure` over this device's micro-batches, one by one, and then over devices."""

    def accumulate(total: Any, inputs: tuple[Batch, jax.Array]) -> tuple[Any, None]:
        return jax.tree.map(jnp.add, total, measure(*inputs)), None

    first = jax.tree.map(lambda x: x[0], (batch, keys))
    if len(keys) == 1:
        total = measure(*first)
    else:
        measure = jax.jit(measure)  # So that it is traced once, and not again for the loop.
        zeros = optax.tree.zeros_like(jax.eval_shape(measure, *first))
        total, _ = jax.lax.scan(accumulate, zeros, (batch, keys))
    return jax.lax.psum(total, AXIS)


def _group_keys(seed: int, step: jax.Array, batch: Batch) -> jax.Array:
    """A random key for each group, by its index in the whole batch, whatever the layout."""
    key, count = jax.random.fold_in(jax.random.key(seed), step), batch.weights.size
    indices = jax.lax.axis_index(AXIS) * count + jnp.arange(count)
    keys = jax.vmap(lambda index: jax.random.fold_in(key, index))(indices)
    return keys.reshape(batch.weights.shape)


def make_train_step(
    loss: Loss, optimizer: optax.GradientTransformation, seed: int, precision: str = "auto"
) -> Callable[..., tuple[Params, Metrics, jax.Array]]:
    """The pmapped step: (state, batch, requests) -> (state, metrics, requests).

    `requests` are two flags: whether this host wants to save, and to stop. A flag comes back set
    if any host set it, so all hosts act at the same step.
    """
    loss = _in_precision(loss, precision)

    def train_step(
        state: Params, batch: Batch, requests: jax.Array
    ) -> tuple[Params, Metrics, jax.Array]:
        variables = state["variables"]

        def objective(params: Params, micro_batch: Batch, keys: jax.Array) -> Any:
            return _weighted_loss(loss, {**variables, "params": params}, micro_batch, keys, True)

        gradient = functools.partial(jax.grad(objective, has_aux=True), variables["params"])
        keys = _group_keys(seed, state["step"], batch)
        with _float32_products(precision):
            grads, (metrics, statistics) = _sum_over_batch(gradient, batch, keys)
            updates, moments = optimizer.update(grads, state["optimizer"], variables["params"])
        updated = {"params": optax.apply_updates(variables["params"], updates)}
        if statistics:
            updated["batch_stats"] = statistics
        state = {"variables": updated, "optimizer": moments, "step": state["step"] + 1}
        return state, metrics, jax.lax.pmax(requests, AXIS)

    return jax.pmap(train_step, AXIS, donate_argnums=0)


def make_eval_step(loss: Loss, seed: int, precision: str = "auto") -> Callable[..., Metrics]:
    """The pmapped (variables, batch, batch number) -> mean metrics."""
    loss = _in_precision(loss, precision)

    def eval_step(variables: Params, batch: Batch, number: jax.Array) -> Metrics:
        def measure(micro_batch: Batch, keys: jax.Array) -> Metrics:
            _, (metrics, _) = _weighted_loss(loss, variables, micro_batch, keys, False)
            return metrics

        with _float32_products(precision):
            return _sum_over_batch(measure, batch, _group_keys(seed + 1, number, batch))

    return jax.pmap(eval_step, AXIS)
