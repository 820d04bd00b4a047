"""The paper's small autoencoder with its decoder tied, which learns Q sooner on a CPU."""

from ml_collections import ConfigDict

from ppsm_jax.training.defaults import autoencoder_config


def get_config() -> ConfigDict:
    config = autoencoder_config(width=128, blocks=6, taps=(3, 1), latent_width=128)
    config.tie_decoder = True
    config.teacher = "fast"
    config.label_smoothing = 0.0
    config.alpha = 0.1
    config.holdout = 0.005

    config.batch_size = 1024
    config.group_size = 64  # A CPU is slower at 256.
    config.steps = 9_000
    config.learning_rate = 4e-3
    config.muon_learning_rate = 0.01
    config.dense_rate_scale = 0.6  # Tied, these layers are narrow.
    config.weight_decay = 0.02
    config.beta2 = 0.99
    config.clip_norm = 1.0
    config.warmup_steps = 50
    config.decay_share = 0.9

    config.log_every = 50
    config.eval_batches = 8
    config.guess_samples = 40_000
    return config
