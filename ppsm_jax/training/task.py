"""What a config asks for, as a loss, initial variables and batches laid out for devices."""

import json
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np
import optax

from ppsm_jax.core.alphabet import Alphabet
from ppsm_jax.errors import InputError
from ppsm_jax.models import bundles, losses, registry
from ppsm_jax.models.autoencoder import tied_decoder
from ppsm_jax.models.layers import Params
from ppsm_jax.models.model import network_spec
from ppsm_jax.runtime import devices
from ppsm_jax.training import memory
from ppsm_jax.training.defaults import GROUP_SIZE
from ppsm_jax.training.layout import Layout
from ppsm_jax.training.step import AXIS


def _family(config: Mapping[str, Any]) -> registry.Family:
    return registry.family(config["model"]["family"])


def init_variables(config: Mapping[str, Any]) -> Params:
    with devices.using_the_cpu():
        return jax.device_get(_family(config).init(config, Alphabet(config["alphabet"]).size))


def init_optimizer(optimizer: optax.GradientTransformation, variables: Params) -> Any:
    with devices.using_the_cpu():
        return jax.device_get(jax.jit(optimizer.init)(variables["params"]))


def first_variables(config: Mapping[str, Any]) -> Params:
    """The variables that a new run starts from: random, or those of `config.start_from`."""
    if not config.get("start_from"):
        return init_variables(config)
    start = bundles.load(config["start_from"])
    own, its = (json.dumps(spec, sort_keys=True) for spec in (network_spec(config), start.spec))
    if own != its or start.config["alphabet"] != config["alphabet"]:
        raise InputError("config.start_from must be a model of the same shape and alphabet")
    return start.variables


def to_trained_form(variables: Params, config: Mapping[str, Any]) -> Params:
    """A saved model's variables as the loss takes them. They differ only for a tied decoder."""
    if not config.get("tie_decoder"):
        return variables
    spec = network_spec(config)
    if not tied_decoder.is_tied(variables, spec):
        raise InputError("config.tie_decoder cannot go on from a model trained without it")
    return tied_decoder.tie(variables, spec)


def to_saved_form(variables: Params, config: Mapping[str, Any]) -> Params:
    if config.get("tie_decoder"):
        return tied_decoder.untie(variables, network_spec(config))
    return variables


def make_loss(config: Mapping[str, Any]) -> losses.Loss:
    return _family(config).loss(config)


def make_layout(config: Mapping[str, Any], mean_length: float) -> Layout:
    micro_batch_size = config["micro_batch_size"] or _passwords_that_fit(config, mean_length)
    return Layout(config, mean_length, micro_batch_size)


def _passwords_that_fit(config: Mapping[str, Any], mean_length: float) -> int:
    """As many as an accelerator's memory holds. A CPU gains nothing from more than one group."""
    size, limit = config.get("group_size", GROUP_SIZE), memory.device_bytes()
    if limit is None:
        return size
    typical = Alphabet(config["alphabet"]).encode(["a" * round(mean_length)] * size)
    tokens = Layout(config, mean_length, size).matrix(typical).astype(np.int32)
    variables = to_trained_form(init_variables(config), config)
    return size * memory.copies_that_fit(make_loss(config), variables, tokens, limit)


def replicate(tree: Any) -> Any:
    """A copy for each local device, as `pmap` takes it."""
    count = jax.local_device_count()
    return jax.tree.map(lambda x: np.broadcast_to(x, (count, *np.shape(x))), tree)


def device_state(variables: Params, optimizer_state: Any, step: int) -> Params:
    """Puts the state on the devices now, so that the first step compiles as later ones do."""
    state = {"variables": variables, "optimizer": optimizer_state, "step": np.int32(step)}
    return jax.pmap(lambda x: x, AXIS)(replicate(state))


def unreplicate(tree: Any) -> Any:
    return jax.tree.map(lambda x: np.array(x.addressable_data(0)).reshape(x.shape[1:]), tree)
