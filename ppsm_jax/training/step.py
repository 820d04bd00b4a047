"""The optimiser, and the data-parallel training step."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import optax

from ppsm_jax.models.layers import Params
from ppsm_jax.training.losses import Loss, Metrics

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

    def widen(update: jax.Array, _: Any) -> jax.Array:
        return update * max(1, update.shape[-1] ** 2 / update.size) ** 0.5

    return optax.chain(
        optax.contrib.scale_by_muon(weight_dimension_numbers=lambda p: jax.tree.map(axes, p)),
        optax.stateless_with_tree_map(widen),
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


def mean_gradient(
    loss: Loss, variables: Params, micro_batches: jax.Array, keys: jax.Array
) -> tuple[Params, Params, Metrics]:
    """The gradient, batch statistics and metrics, averaged over micro-batches and devices."""

    def gradient(tokens: jax.Array, key: jax.Array) -> tuple[Params, Params, Metrics]:
        (value, (metrics, statistics)), grads = jax.value_and_grad(
            lambda params: loss({**variables, "params": params}, tokens, key, True), has_aux=True
        )(variables["params"])
        return grads, statistics, {"loss": value, **metrics}

    def accumulate(total: Any, inputs: tuple[jax.Array, jax.Array]) -> tuple[Any, None]:
        return jax.tree.map(jnp.add, total, gradient(*inputs)), None

    if len(micro_batches) == 1:
        return jax.lax.pmean(gradient(micro_batches[0], keys[0]), AXIS)
    zeros = optax.tree.zeros_like(jax.eval_shape(gradient, micro_batches[0], keys[0]))
    total, _ = jax.lax.scan(accumulate, zeros, (micro_batches, keys))
    return jax.lax.pmean(jax.tree.map(lambda x: x / len(micro_batches), total), AXIS)


def _micro_batch_keys(seed: int, step: jax.Array, count: int) -> jax.Array:
    """Keys by a micro-batch's place in the whole batch, whichever device it is on."""
    key = jax.random.fold_in(jax.random.key(seed), step)
    places = jax.lax.axis_index(AXIS) * count + jnp.arange(count)
    return jax.vmap(lambda place: jax.random.fold_in(key, place))(places)


def make_train_step(
    loss: Loss, optimizer: optax.GradientTransformation, seed: int
) -> Callable[..., tuple[Params, Metrics, jax.Array]]:
    """The pmapped step: (state, micro-batches, requests) -> (state, metrics, requests).

    `requests` are each host's wishes (to save, to stop). All hosts get back their maximum,
    and so act at the same step.
    """

    def train_step(
        state: Params, micro_batches: jax.Array, requests: jax.Array
    ) -> tuple[Params, Metrics, jax.Array]:
        variables = state["variables"]
        keys = _micro_batch_keys(seed, state["step"], len(micro_batches))
        grads, statistics, metrics = mean_gradient(loss, variables, micro_batches, keys)
        updates, moments = optimizer.update(grads, state["optimizer"], variables["params"])
        variables = {"params": optax.apply_updates(variables["params"], updates)}
        if statistics:
            variables["batch_stats"] = statistics
        state = {"variables": variables, "optimizer": moments, "step": state["step"] + 1}
        return state, metrics, jax.lax.pmax(requests, AXIS)

    return jax.pmap(train_step, AXIS, donate_argnums=0)


def make_eval_step(loss: Loss, seed: int) -> Callable[..., Metrics]:
    """The pmapped (variables, micro-batches, batch number) -> mean metrics."""

    def eval_step(variables: Params, micro_batches: jax.Array, number: jax.Array) -> Metrics:
        def measure(inputs: tuple[jax.Array, jax.Array]) -> Metrics:
            value, (metrics, _) = loss(variables, *inputs, False)
            return {"loss": value, **metrics}

        keys = _micro_batch_keys(seed + 1, number, len(micro_batches))
        metrics = jax.lax.map(measure, (micro_batches, keys))
        return jax.lax.pmean(jax.tree.map(jnp.mean, metrics), AXIS)

    return jax.pmap(eval_step, AXIS)
