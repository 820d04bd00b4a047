"""What a config asks for, as a loss, initial variables and batches laid out for devices."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np

from ppsm_jax import registry
from ppsm_jax.errors import InputError
from ppsm_jax.models.layers import Params
from ppsm_jax.storage import bundles
from ppsm_jax.storage.model import network_spec
from ppsm_jax.text.alphabet import Alphabet
from ppsm_jax.text.ragged import Ragged
from ppsm_jax.training import data, losses, tying
from ppsm_jax.training.step import AXIS


def _family(config: Mapping[str, Any]) -> registry.Family:
    return registry.family(config["model"]["family"])


def _tied(config: Mapping[str, Any]) -> bool:
    return bool(config.get("tie_decoder"))


def init_variables(config: Mapping[str, Any]) -> Params:
    return jax.device_get(_family(config).init(config, Alphabet(config["alphabet"]).size))


def first_variables(config: Mapping[str, Any]) -> Params:
    """Those that a new run starts from."""
    if not config.get("start_from"):
        return init_variables(config)
    start = bundles.load(config["start_from"])
    own, its = (json.dumps(spec, sort_keys=True) for spec in (network_spec(config), start.spec))
    if own != its or start.config["alphabet"] != config["alphabet"]:
        raise InputError("config.start_from must be a model of the same shape and alphabet")
    return start.variables


def to_trained_form(variables: Params, config: Mapping[str, Any]) -> Params:
    """A model's variables as the loss takes them."""
    if not _tied(config):
        return variables
    spec = network_spec(config)
    if not tying.is_tied(variables, spec):
        raise InputError("config.tie_decoder cannot go on from a model trained without it")
    return tying.tie(variables, spec)


def to_saved_form(variables: Params, config: Mapping[str, Any]) -> Params:
    return tying.untie(variables, network_spec(config)) if _tied(config) else variables


def make_loss(config: Mapping[str, Any]) -> losses.Loss:
    return _family(config).loss(config)


def make_layout(config: Mapping[str, Any], mean_length: float) -> Callable[[Ragged], np.ndarray]:
    """Takes this host's share of a batch to [local devices, micro-batches, rows, tokens]."""
    devices, local = jax.device_count(), jax.local_device_count()
    per_device, rest = divmod(config["batch_size"], devices)
    if rest:
        raise InputError(f"config.batch_size must be a multiple of the {devices} devices")
    size = max(n for n in range(1, config["micro_batch_size"] + 1) if per_device % n == 0)
    per_row = min(_family(config).passwords_a_row, size)
    shape = data.packed_shape(size, mean_length, config["max_length"], per_row)

    def matrix(tokens: Ragged) -> np.ndarray:
        if _family(config).has_window:
            return tokens.padded(config["max_length"])
        return data.pack(tokens, *shape)

    def layout(batch: Ragged) -> np.ndarray:
        # All hosts' shares, since one that needs more rows sets the shape for every host.
        matrices = [matrix(part) for part in batch.slices(size)]
        rows = max(map(len, matrices))
        stacked = np.stack([np.pad(m, ((0, rows - len(m)), (0, 0))) for m in matrices])
        shares = stacked.reshape(jax.process_count(), local, -1, *stacked.shape[1:])
        return shares[jax.process_index()].astype(np.int32)

    return layout


def replicate(tree: Any) -> Any:
    """A copy for each local device, as `pmap` takes it."""
    count = jax.local_device_count()
    return jax.tree.map(lambda x: np.broadcast_to(x, (count, *np.shape(x))), tree)


def device_state(variables: Params, optimizer_state: Any, step: int) -> Params:
    """On the devices from the start, so the first step compiles to what the rest use."""
    state = {"variables": variables, "optimizer": optimizer_state, "step": np.int32(step)}
    return jax.pmap(lambda x: x, AXIS)(replicate(state))


def unreplicate(tree: Any) -> Any:
    return jax.tree.map(lambda x: np.array(x.addressable_data(0)).reshape(x.shape[1:]), tree)
