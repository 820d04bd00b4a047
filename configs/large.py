"""The paper's large autoencoder, with its hyper-parameters."""

from ml_collections import ConfigDict

from ppsm_jax.training.defaults import autoencoder_config


def get_config() -> ConfigDict:
    config = autoencoder_config(width=200, blocks=8, taps=(5, 3), latent_width=80)
    config.epochs = 5.0
    return config
