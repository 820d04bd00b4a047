"""The paper's small autoencoder, with the two-core recipe behind the bundled `small`."""

from ml_collections import ConfigDict

from ppsm_jax.training.defaults import autoencoder_config


def get_config() -> ConfigDict:
    config = autoencoder_config(width=128, blocks=6, taps=(3, 1), latent_width=128)
    config.holdout = 0.005

    # Each password teaches only one masked position. To learn more from it, the target there is a
    # teacher's whole distribution, and that position has most of the weight.
    config.teacher = "fast"
    config.masked_weight = 60.0
    config.label_smoothing = 0.0
    config.alpha = 0.1

    config.batch_size = 256
    config.steps = 16_000
    config.learning_rate = 4e-3
    config.muon_learning_rate = 0.01
    config.dense_rate_scale = 0.1
    config.beta2 = 0.99
    config.clip_norm = 1.0
    config.warmup_steps = 20
    config.decay_share = 0.7

    config.log_every = 50
    config.eval_batches = 8
    config.guess_samples = 40_000
    return config
