"""The autoencoder's `Family`."""

import functools
from typing import Any

import jax

from ppsm_jax.core.alphabet import Alphabet
from ppsm_jax.errors import InputError
from ppsm_jax.models import bundles
from ppsm_jax.models.autoencoder.masking import MaskingNetwork
from ppsm_jax.models.model import Model, network_spec
from ppsm_jax.models.registry import Config, Family


class Autoencoder(Family):
    own_variable = "params/encoder/to_latent"
    has_window = True

    def network(self, model: Model, precision: str, backend: str) -> MaskingNetwork:
        return MaskingNetwork(model, precision)

    def init(self, config: Config, alphabet_size: int) -> dict[str, Any]:
        from ppsm_jax.models.autoencoder import architecture, tied_decoder

        init = tied_decoder.init if config.get("tie_decoder") else architecture.init
        return init(jax.random.key(config["seed"]), network_spec(config), alphabet_size)

    def loss(self, config: Config) -> Any:
        from ppsm_jax.models.autoencoder import architecture, tied_decoder
        from ppsm_jax.models.autoencoder.loss import autoencoder_loss

        tied = config.get("tie_decoder")
        kind = tied_decoder.TiedAutoencoder if tied else architecture.Autoencoder
        network = kind(network_spec(config), Alphabet(config["alphabet"]).size)
        if not config["teacher"]:
            return autoencoder_loss(network, config)
        teacher = bundles.load(config["teacher"])
        forward = teacher.kind.teacher(teacher.config)
        if not forward or teacher.config["alphabet"] != config["alphabet"]:
            raise InputError("config.teacher must be a one-pass model with the same alphabet")
        params = jax.device_put(teacher.variables["params"])
        return autoencoder_loss(network, config, functools.partial(forward, params))


FAMILY = Autoencoder()
