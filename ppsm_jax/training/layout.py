"""Divides a batch among hosts, devices and micro-batches.

The loss is called on one *group* of passwords at a time. An autoencoder's batch norm and MMD term
compare the passwords within a group, so its groups have a fixed size: neither the number of devices
nor `micro_batch_size` changes what it learns. Other families treat each password alone, and their
group is simply a micro-batch.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from ppsm_jax.core.ragged import Ragged
from ppsm_jax.errors import InputError
from ppsm_jax.models import registry
from ppsm_jax.training import data
from ppsm_jax.training.defaults import GROUP_SIZE


class Batch(NamedTuple):
    """One host's part of a batch. Inside the step, the axis of devices is gone."""

    tokens: Any  # [local devices, micro-batches, groups, rows, tokens]
    weights: Any  # [local devices, micro-batches, groups]. Over all hosts they add up to 1.


class Layout:
    """Turns the passwords of a batch into a `Batch`."""

    def __init__(
        self, config: Mapping[str, Any], mean_length: float, micro_batch_size: int
    ) -> None:
        self._family = registry.family(config["model"]["family"])
        self._max_length, self._mean_length = config["max_length"], mean_length
        batch_size, devices = config["batch_size"], jax.device_count()
        if self._family.has_window:
            self._group_size = _fixed_group_size(batch_size, config.get("group_size", GROUP_SIZE))
        elif batch_size % devices:
            raise InputError(f"config.batch_size must be a multiple of the {devices} devices")
        else:
            self._group_size = _largest_divisor(batch_size // devices, micro_batch_size)
        self._groups = batch_size // self._group_size
        groups_per_device = math.ceil(self._groups / devices)
        groups_that_fit = max(micro_batch_size // self._group_size, 1)
        self._side_by_side = _largest_divisor(groups_per_device, groups_that_fit)
        self._micro_batches = groups_per_device // self._side_by_side
        self._slots = groups_per_device * devices

    def __call__(self, passwords: Ragged) -> Batch:
        # Every host lays out all groups, since the one with the most rows sets the shape for all.
        groups = list(passwords.slices(self._group_size))
        matrices = [self.matrix(group) for group in groups]
        rows = max(map(len, matrices))
        tokens = np.stack([np.pad(m, ((0, rows - len(m)), (0, 0))) for m in matrices])
        weights = np.array([self._predictions(group) for group in groups], np.float32)

        # Every device must get the same shape. Spare slots repeat groups, with no weight.
        tokens = tokens[np.arange(self._slots) % self._groups].astype(np.int32)
        weights = np.pad(weights / weights.sum(), (0, self._slots - self._groups))
        return Batch(self._own_part(tokens), self._own_part(weights))

    def matrix(self, group: Ragged) -> np.ndarray:
        """The tokens of one group, as the family's loss takes them."""
        if self._family.has_window:
            return group.padded(self._max_length)
        per_row = min(self._family.passwords_a_row, len(group))
        shape = data.packed_shape(len(group), self._mean_length, self._max_length, per_row)
        return data.pack(group, *shape)

    @property
    def micro_batch_size(self) -> int:
        return self._side_by_side * self._group_size

    def describe(self) -> str:
        text = (
            f"Each device takes {self._micro_batches} micro-batch(es) of "
            f"{self.micro_batch_size:,} passwords a step."
        )
        if self._slots > self._groups:
            text += (
                f" {self._groups} group(s) of {self._group_size} do not divide among "
                f"{jax.device_count()} devices, so {1 - self._groups / self._slots:.0%} of the "
                "work is wasted; see config.group_size."
            )
        return text

    def _predictions(self, group: Ragged) -> int:
        """How many terms a group's loss averages: passwords, or else characters and ends."""
        if self._family.has_window:
            return len(group)
        return len(group.values) + len(group)

    def _own_part(self, by_slot: np.ndarray) -> np.ndarray:
        shape = (jax.local_device_count(), self._micro_batches, self._side_by_side)
        by_host = by_slot.reshape(jax.process_count(), *shape, *by_slot.shape[1:])
        return by_host[jax.process_index()]


def _largest_divisor(number: int, most: int) -> int:
    return max(n for n in range(1, min(most, number) + 1) if number % n == 0)


def _fixed_group_size(batch_size: int, wanted: int) -> int:
    """The nearest divisor below: 256 gives groups of 252 for the paper's batch of 3024."""
    size = _largest_divisor(batch_size, wanted)
    if 2 * size < min(wanted, batch_size):
        raise InputError(f"config.batch_size must be a multiple of config.group_size, {wanted}")
    return size
