"""Small pieces that all networks share."""

import functools
from typing import Any

import jax
import jax.numpy as jnp

from ppsm_jax.core.alphabet import MASK, PAD

Params = dict[str, Any]

# Keeps bfloat16 operands as they are, even where the default precision is set to float32.
AS_GIVEN = jax.lax.Precision.DEFAULT
_IMPOSSIBLE = -1e4  # Finite, so that 0 * logit is 0 in a cross-entropy.


def dot(x: jax.Array, kernel: jax.Array) -> jax.Array:
    """A product in the kernel's precision, summed in float32."""
    if kernel.dtype == jnp.bfloat16:
        return _bfloat16_dot(x.astype(kernel.dtype), kernel)
    return jnp.matmul(x.astype(kernel.dtype), kernel, preferred_element_type=jnp.float32)


@jax.custom_vjp
def _bfloat16_dot(x: jax.Array, kernel: jax.Array) -> jax.Array:
    return jnp.matmul(x, kernel, precision=AS_GIVEN, preferred_element_type=jnp.float32)


def _bfloat16_dot_backward(saved: tuple[jax.Array, jax.Array], dy: jax.Array) -> Any:
    """Autodiff would run the backward products, two thirds of all, in float32."""
    _, backward = jax.vjp(functools.partial(jnp.matmul, precision=AS_GIVEN), *saved)
    return backward(dy.astype(jnp.bfloat16))


_bfloat16_dot.defvjp(lambda *inputs: (_bfloat16_dot(*inputs), inputs), _bfloat16_dot_backward)


def rows(table: jax.Array, indices: jax.Array) -> jax.Array:
    return jnp.take(table, indices, axis=0, mode="clip")


def without(logits: jax.Array, token: int) -> jax.Array:
    """The logits with one token ruled out."""
    return jnp.where(jnp.arange(logits.shape[-1]) == token, _IMPOSSIBLE, logits)


def log_q_distribution(logits: jax.Array) -> jax.Array:
    """Normalises over what can stand inside a password: a character or UNKNOWN."""
    return jax.nn.log_softmax(without(without(logits, PAD), MASK))


def pick(log_probs: jax.Array, tokens: jax.Array) -> jax.Array:
    """The entry of each distribution for its token."""
    index = tokens[..., None].astype(jnp.int32)
    return jnp.take_along_axis(log_probs, index, axis=-1, mode="clip")[..., 0]
