"""The model families. A new one is a module with a `Family`, and a line in FAMILIES."""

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
    """Its methods import what they need, so that scoring loads no library for training."""

    own_variable: str  # The path of one that no other family has.
    runs_in_browser = False
    is_quick = False  # It scores a duplicate sooner than Python could find it.
    has_window = False  # It takes one padded password a row. Others read several, left to right.
    samples_exactly = False  # By `first_state` and `step`.
    passwords_a_row = 4.5  # In training. A recurrent network takes a step for each column.
    gains_from_bfloat16 = False  # On a CPU too.

    @abc.abstractmethod
    def network(self, model: Any, precision: str, backend: str) -> Any:
        """A `networks.interface.Network`."""

    @abc.abstractmethod
    def init(self, config: Config, alphabet_size: int) -> dict[str, Any]:
        """Random variables."""

    @abc.abstractmethod
    def loss(self, config: Config) -> Any:
        """A `training.losses.Loss`."""

    def scoring_dtype(self, precision: str) -> Any:
        """The type of its products on XLA. Convolutions gain from bfloat16 only off the CPU."""
        from ppsm_jax.runtime import devices

        suits = self.gains_from_bfloat16 or (self.has_window and not devices.on_cpu())
        return devices.product_dtype(precision, suits and devices.gains_from_bfloat16())

    def quantise(self, path: str, array: Any) -> tuple[Any, Any] | None:
        """A variable as a bundle stores it, if the family was trained to be rounded its own way.

        That is int8 values with a scale for each column, or floats with None.
        """
        return None

    def teacher(self, config: Config) -> Callable[..., Any] | None:
        """A `training.losses.Forward`, if its Q sees both sides in one pass."""
        return None

    def predict(self, params: Any, tokens_BT: Any) -> tuple[Any, Any]:
        """For `RecurrentNetwork`: each symbol's ln P given those before, and its ln Q."""
        raise NotImplementedError

    def first_state(self, params: Any, rows: int) -> Any:
        raise NotImplementedError

    def step(self, params: Any, state: Any, tokens_B: Any) -> tuple[Any, Any]:
        """The next state, and each symbol's ln P of coming next."""
        raise NotImplementedError


def family(name: str) -> Family:
    return importlib.import_module(FAMILIES[name]).FAMILY
