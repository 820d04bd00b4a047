"""The fields of a training config, with the paper's values. `configs/` builds on these."""

from ml_collections import ConfigDict

from ppsm_jax.core.alphabet import PRINTABLE_ASCII

GROUP_SIZE = 256


def base_config() -> ConfigDict:
    config = ConfigDict()
    config.seed = 0
    config.start_from = ""  # A model of the same shape, whose weights replace the random ones.

    config.alphabet = PRINTABLE_ASCII  # Any other character is one shared UNKNOWN symbol.
    config.min_length = 5
    config.max_length = 16  # Also an autoencoder's window. The paper tried 20 and 30 too.
    config.holdout = 0.2  # The share of each file's occurrences that is kept for evaluation.
    config.synthetic_size = 1_000_000  # Passwords sampled from `fast` when there is no --data.

    config.batch_size = 3072  # Over all devices and hosts.
    # The most passwords that a device takes at once. A larger share is split, and its gradients are
    # added up. 0 means as many as an accelerator's memory holds, or one group on a CPU.
    config.micro_batch_size = 0
    config.precision = "auto"  # Of matrix products: float32, bfloat16, or auto (the device's own).
    config.epochs = 5.0
    config.steps = 0  # If positive, replaces `epochs`.

    config.learning_rate = 1e-4  # Adam's.
    config.muon_learning_rate = 0.0  # If positive, Muon trains the hidden matrices.
    config.dense_rate_scale = 1.0  # Multiplies the rate of an autoencoder's three dense layers.
    config.beta2 = 0.999
    config.weight_decay = 0.0
    config.clip_norm = 0.0  # 0 is off.
    config.warmup_steps = 0
    config.decay_share = 0.0  # The rate falls linearly to zero over this last share of the steps.

    config.log_every = 10  # Steps.
    config.eval_every = 500  # Steps.
    config.eval_batches = 2
    config.checkpoint_seconds = 300.0
    config.guess_samples = 200_000  # Monte Carlo samples behind the table of guess numbers.
    return config


def autoencoder_config(
    *, width: int, blocks: int, taps: tuple[int, int], latent_width: int
) -> ConfigDict:
    config = base_config()
    config.model = {
        "family": "autoencoder",
        "embedding_width": 64,
        "width": width,
        "blocks": blocks,  # In the encoder, and as many in the decoder.
        "taps": taps,  # Kernel sizes of a block's middle and outer convolutions.
        "latent_width": latent_width,
    }
    config.alpha = 10.0  # The weight of the MMD term.
    config.group_size = GROUP_SIZE  # The passwords that batch norm and the MMD term see together.
    config.label_smoothing = 0.05
    config.masked_weight = 1.0  # The masked position's weight in the loss; the others have 1.
    config.tie_decoder = False  # One decoder for all positions, which learns only the masked one.
    config.teacher = ""  # A model such as `fast`, whose Q is the target at the masked position.
    config.guess_samples = 4_000  # Each costs a network pass per character.
    return config
