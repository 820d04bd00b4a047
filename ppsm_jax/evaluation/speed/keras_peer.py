"""The same autoencoder in Keras under `tf.function`, as a peer for the kernel and the step."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import tensorflow as tf
from tensorflow import keras

from ppsm_jax.core.alphabet import MASK, Alphabet
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.evaluation.speed.timing import median_seconds
from ppsm_jax.files.reader import Reader
from ppsm_jax.models.autoencoder.folded import RESIDUAL_SCALE
from ppsm_jax.models.autoencoder.loss import MMD_SIGMAS
from ppsm_jax.models.autoencoder.masking import windows_around
from ppsm_jax.models.model import network_spec
from ppsm_jax.training import config_files

_BATCH_SIZES = (32, 64, 128, 256, 512, 1024, 2048)


def build(spec: Mapping[str, Any], alphabet_size: int) -> Any:
    layers, width, window = keras.layers, spec["width"], spec["window"]
    middle, outer = spec["taps"]

    def blocks(x: Any) -> Any:
        for _ in range(spec["blocks"]):
            y = x
            for filters, taps in ((width // 2, outer), (width // 2, middle), (width, outer)):
                y = layers.ReLU()(layers.BatchNormalization()(y))
                y = layers.Conv1D(filters, taps, padding="same")(y)
            x = x + RESIDUAL_SCALE * y
        return layers.Flatten()(x)

    tokens = keras.Input((window,), dtype="int32")
    x = layers.Embedding(alphabet_size, spec["embedding_width"])(tokens)
    x = blocks(layers.Conv1D(width, middle, padding="same")(x))
    latent = layers.Dense(spec["latent_width"])(x)
    x = blocks(layers.Reshape((window, width))(layers.Dense(window * width)(latent)))
    logits = layers.Reshape((window, alphabet_size))(layers.Dense(window * alphabet_size)(x))
    return keras.Model(tokens, [logits, latent])


def _mean_kernel(a: Any, b: Any) -> Any:
    norms = tf.reduce_sum(a * a, 1)[:, None] + tf.reduce_sum(b * b, 1)
    squared = tf.maximum(norms - 2 * tf.matmul(a, b, transpose_b=True), 0)
    return tf.add_n([tf.reduce_mean(tf.exp(squared / (-2 * sigma))) for sigma in MMD_SIGMAS])


def _scoring(network: Any, tokens: Ragged, window: int, budget: float) -> dict[str, Any]:
    @tf.function
    def log_q(windows: Any, positions: Any) -> Any:
        masked = tf.where(tf.range(window) == positions[:, None], MASK, windows)
        logits = tf.gather(network(masked, training=False)[0], positions, batch_dims=1)
        own = tf.gather(windows, positions, batch_dims=1)
        return tf.gather(tf.nn.log_softmax(logits), own, batch_dims=1)

    windows, positions = windows_around(tokens, window)

    def rate(size: int, budget: float) -> float:
        batch = tf.constant(windows[:size]), tf.constant(positions[:size], tf.int32)
        log_q(*batch)
        return size / median_seconds(lambda: log_q(*batch).numpy(), budget) / tokens.lengths.mean()

    best = max(_BATCH_SIZES, key=lambda size: rate(size, budget / 8))
    return {"scored/s": rate(best, budget), "batch": best}


def _training(
    network: Any, tokens_BL: np.ndarray, config: Mapping[str, Any], budget: float
) -> float:
    optimizer = keras.optimizers.Adam(config["learning_rate"])
    entropy = keras.losses.CategoricalCrossentropy(True, config["label_smoothing"])

    @tf.function
    def train_step(tokens: Any) -> Any:
        lengths = tf.reduce_sum(tf.cast(tokens > 0, tf.float32), 1)
        positions = tf.cast(tf.random.uniform(tf.shape(lengths)) * lengths, tf.int32)
        masked = tf.where(tf.range(tokens.shape[1]) == positions[:, None], MASK, tokens)
        with tf.GradientTape() as tape:
            logits, z = network(masked, training=True)
            prior = tf.random.normal(tf.shape(z))
            mmd = _mean_kernel(z, z) + _mean_kernel(prior, prior) - 2 * _mean_kernel(z, prior)
            loss = entropy(tf.one_hot(tokens, logits.shape[-1]), logits) + config["alpha"] * mmd
        optimizer.apply(tape.gradient(loss, network.trainable_weights), network.trainable_weights)
        return loss

    batch = tf.constant(tokens_BL, tf.int32)
    train_step(batch)
    return len(tokens_BL) / median_seconds(lambda: train_step(batch).numpy(), budget)


def measure(name: str, path: str, budget: float, training_batch: int) -> dict[str, Any]:
    """Scoring at Keras's best batch size, with the masks laid out beforehand; and training."""
    config = config_files.load(name)
    spec, alphabet = network_spec(config), Alphabet(config["alphabet"])
    passwords = itertools.cycle(Reader(path).read_counts())
    tokens = alphabet.encode(list(itertools.islice(passwords, max(_BATCH_SIZES))))
    network = build(spec, alphabet.size)
    result = _scoring(network, tokens, spec["window"], budget)
    batch = tokens.padded(spec["window"])[:training_batch]
    return {**result, "trained/s": _training(network, batch, config, budget)}
