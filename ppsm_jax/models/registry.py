"""The model families. To add one, write a module with a `FAMILY`, and name it in FAMILIES."""

import abc
import importlib
from collections.abc import Callable, Mapping
from typing import Any

Config = Mapping[str, Any]

FAMILIES = {
    "additive": "ppsm_jax.models.additive.family",
    "autoencoder": "ppsm_jax.models.autoencoder.family",
    "ngram": "ppsm_jax.models.ngram.family",
    "onepass": "ppsm_jax.models.onepass.family",
    "lstm": "ppsm_jax.models.lstm.family",
}


class Family(abc.ABC):
    """One kind of network. Methods import what they need, so scoring loads no training library."""

    own_variable: str  # The path of a weight that only this family has, to recognise its files by.
    runs_in_browser = False
    is_quick = False  # Scoring a duplicate password again is cheaper than detecting it.
    has_window = False  # It reads one padded password a row, not a stream from left to right.
    samples_exactly = False  # It implements `first_state` and `step`.
    passwords_a_row = 4.5  # In a training batch. Wider rows slow a recurrent network down.
    gains_from_bfloat16 = False  # Even on a CPU.

    @abc.abstractmethod
    def network(self, model: Any, precision: str, backend: str) -> Any:
        """The `network.Network` that scores passwords with a model of this family."""

    @abc.abstractmethod
    def init(self, config: Config, alphabet_size: int) -> dict[str, Any]:
        """Random variables to start training from."""

    @abc.abstractmethod
    def loss(self, config: Config) -> Any:
        """The `losses.Loss` that training minimises."""

    def scoring_dtype(self, precision: str) -> Any:
        """The type of its matrix products on XLA. Convolutions gain from bfloat16 off the CPU."""
        from ppsm_jax.runtime import devices

        suits = self.gains_from_bfloat16 or (self.has_window and not devices.on_cpu())
        return devices.product_dtype(precision, suits and devices.gains_from_bfloat16())

    def quantise(self, path: str, array: Any) -> tuple[Any, Any] | None:
        """A weight as (int8 values, column scales) or (floats, None). None leaves it to bundles."""
        return None

    def teacher(self, config: Config) -> Callable[..., Any] | None:
        """A `losses.Forward`, if one pass gives every Q. An autoencoder can learn from it."""
        return None

    def predict(self, params: Any, tokens_BT: Any) -> tuple[Any, Any]:
        """For `RecurrentNetwork`: each symbol's ln P given those before, and its ln Q."""
        raise NotImplementedError

    def first_state(self, params: Any, rows: int) -> Any:
        """The state for `step` before it has read anything."""
        raise NotImplementedError

    def step(self, params: Any, state: Any, tokens_B: Any) -> tuple[Any, Any]:
        """Reads one token a row. Returns the new state, and each symbol's ln P of coming next."""
        raise NotImplementedError


def family(name: str) -> Family:
    return importlib.import_module(FAMILIES[name]).FAMILY
