"""Refuses a config that cannot train, or that is not the one a workdir was made by."""

import json
import math
from collections.abc import Mapping
from typing import Any

from ppsm_jax.core.alphabet import Alphabet
from ppsm_jax.errors import InputError
from ppsm_jax.limits import PRECISIONS
from ppsm_jax.models.registry import FAMILIES
from ppsm_jax.training import provenance

# A run may be resumed with other values of these.
_ADJUSTABLE = (
    *("steps", "epochs", "micro_batch_size", "precision", "guess_samples"),
    *("log_every", "eval_every", "eval_batches", "checkpoint_seconds"),
)
_POSITIVE = (
    *("min_length", "batch_size", "group_size", "epochs", "learning_rate", "log_every"),
    *("eval_every", "eval_batches", "guess_samples", "synthetic_size", "common_probability"),
)
_BELOW_ONE = ("holdout", "beta2", "label_smoothing")


def _fields(config: Mapping[str, Any]) -> dict[str, Any]:
    """The config as JSON would give it back, by names such as "steps" and "model.width"."""
    fields = json.loads(json.dumps(config))
    fields.pop(provenance.FIELD, None)  # Training writes this field itself.
    return {f"model.{name}": value for name, value in fields.pop("model").items()} | fields


def check_config(config: Mapping[str, Any]) -> None:
    Alphabet(config["alphabet"])
    if config["model"]["family"] not in FAMILIES:
        raise InputError(f"config.model.family must be one of {', '.join(FAMILIES)}")
    if config.get("precision", "auto") not in PRECISIONS:
        raise InputError(f"config.precision must be one of {', '.join(PRECISIONS)}")
    for name, value in _fields(config).items():
        for number in value if isinstance(value, list) else [value]:
            if not isinstance(number, int | float):
                continue
            if not 0 <= number < math.inf:
                raise InputError(f"config.{name} must be finite and not negative")
            if number == 0 and (name in _POSITIVE or name.startswith("model.")):
                raise InputError(f"config.{name} must be positive")
            if number >= 1 and name in _BELOW_ONE:
                raise InputError(f"config.{name} must be below 1")
    if config["max_length"] < config["min_length"]:
        raise InputError("config.max_length must not be below config.min_length")


def check_same_run(saved: Mapping[str, Any], config: Mapping[str, Any], workdir: object) -> None:
    old, new = _fields(saved), _fields(config)
    # A field that the saved config lacks was added since, and has its default.
    for name in sorted(old, key=lambda name: name != "model.family"):
        if name not in _ADJUSTABLE and old[name] != new.get(name):
            raise InputError(
                f"{workdir} was made by another config ({name} was {old[name]!r}, and is now "
                f"{new.get(name)!r}); choose another --workdir"
            )
