"""A trained model, and the metadata that bundles and checkpoints both store."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ppsm_jax.core.alphabet import Alphabet
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.errors import InputError
from ppsm_jax.models.curve import Curve
from ppsm_jax.models.quantised import Quantised
from ppsm_jax.models.registry import FAMILIES, Family, family

# 2 added the `ngram` family and the fields of `log_weights`; 3 the metadata's checksum, the policy
# table, and an autoencoder's `symbols`; 4 the `additive` family.
FORMAT_VERSION = 4
_SEAL, _FIRST_SEALED = "metadata_checksum", 3
_ORDER_FIELDS = ("length_weights", "score_weights", "character_weights")

PolicyTable = list[list[list[float]]]  # See `guess_numbers.policy_table`.


@dataclasses.dataclass(frozen=True)
class Model:
    config: dict[str, Any]  # The training config.
    weights: dict[str, Any]  # A tree of arrays, some of which may still be `Quantised`.
    step: int = 0
    guess_table: Curve | None = None  # From −log10 of a password's probability to log10 guesses.
    log_partition: float = 0.0  # ln of the sum of all passwords' weights. 0 if normalised.
    calibration: Curve | None = None  # From the model's log10 guesses to a real attacker's.
    # By length. This and the next two are for `log_weights`.
    length_weights: tuple[float, ...] = (0.0,)
    score_weights: tuple[float, ...] = (1.0, 0.0)  # Of the two `score_terms`.
    character_weights: tuple[float, ...] = (0.0,)  # By token.
    policy_table: PolicyTable | None = None

    @property
    def variables(self) -> dict[str, Any]:
        """The weights as floats. They are made on first use, since scoring with `fast` needs none.

        The floats take the place of the integers, so an edit to them reaches every backend.
        """
        _dequantise_in_place(self.weights)
        return self.weights

    @property
    def family(self) -> str:
        return self.config["model"]["family"]

    @property
    def kind(self) -> Family:
        return family(self.family)

    @property
    def spec(self) -> dict[str, Any]:
        return network_spec(self.config)

    @property
    def alphabet(self) -> Alphabet:
        return Alphabet(self.config["alphabet"])

    def log_weights(self, log_scores: np.ndarray, tokens: Ragged) -> np.ndarray:
        """What an autoencoder's guess table ranks passwords by. By default it is Σ ln Q."""
        characters = tokens.with_values(np.take(self.character_weights, tokens.values, mode="clip"))
        by_length = np.take(self.length_weights, tokens.lengths, mode="clip")
        return score_terms(log_scores) @ self.score_weights + characters.sums() + by_length

    def metadata(self) -> dict[str, Any]:
        """All but the weights, as JSON values."""
        order = {name: getattr(self, name) for name in _ORDER_FIELDS}
        return {
            "format_version": FORMAT_VERSION,
            "config": self.config,
            "step": self.step,
            "guess_table": self.guess_table and self.guess_table.to_json(),
            "log_partition": self.log_partition,
            "calibration": self.calibration and self.calibration.to_json(),
            **{name: list(value) for name, value in order.items() if value != getattr(Model, name)},
            **({"policy_table": self.policy_table} if self.policy_table else {}),
            "checksum": _checksum(self.weights),
        }

    @classmethod
    def from_metadata(cls, metadata: Mapping[str, Any], weights: dict[str, Any]) -> Model:
        """The inverse of `metadata`. Call it under `reporting_damage`."""
        table, calibration = metadata["guess_table"], metadata["calibration"]
        order: Any = {n: tuple(map(float, metadata[n])) for n in _ORDER_FIELDS if metadata.get(n)}
        model = cls(
            metadata["config"],
            weights,
            metadata["step"],
            table and Curve.from_json(table),
            metadata["log_partition"],
            calibration and Curve.from_json(calibration),
            policy_table=metadata.get("policy_table"),
            **order,
        )
        ranks = np.array(model.policy_table or [[[0]]], float)
        if ranks.ndim != 3 or not ranks.size or not np.isfinite(ranks).all():
            raise ValueError("not a policy table")
        if metadata["checksum"] != _checksum(weights):
            raise ValueError("wrong checksum")
        if model.family not in FAMILIES or model.kind.own_variable not in dict(_leaves(weights)):
            raise ValueError("not the weights of its family")
        if not model.alphabet.size or not model.spec["window"] > 0:
            raise ValueError("no alphabet or window")
        if len(model.score_weights) != len(cls.score_weights):
            raise ValueError("wrong number of score weights")
        return model


def score_terms(log_scores: np.ndarray) -> np.ndarray:
    """Two columns: S = Σ ln Q, and −ln(1 − S), which spreads out the scores that are near 0."""
    return np.column_stack([log_scores, -np.log1p(np.abs(log_scores))])


def network_spec(config: Mapping[str, Any]) -> dict[str, Any]:
    return {**config["model"], "window": config["max_length"]}


def sealed(metadata: Mapping[str, Any]) -> dict[str, Any]:
    """Adds a checksum of the metadata, which does not depend on how its JSON is laid out."""
    others = {name: value for name, value in metadata.items() if name != _SEAL}
    return {**others, _SEAL: zlib.crc32(json.dumps(others, sort_keys=True).encode())}


def check_version(metadata: Mapping[str, Any], where: object) -> None:
    """Refuses a newer format, or a wrong checksum. Call it under `reporting_damage`."""
    if (version := metadata["format_version"]) > FORMAT_VERSION:
        raise InputError(
            f"{where} has format version {version}, and this ppsm_jax reads up to "
            f"{FORMAT_VERSION}; upgrade ppsm_jax"
        )
    if (version >= _FIRST_SEALED or _SEAL in metadata) and metadata != sealed(metadata):
        raise ValueError("wrong checksum")


@contextlib.contextmanager
def reporting_damage(where: object) -> Iterator[None]:
    """Turns whatever a library raises for a broken file into a one-line `InputError`."""
    try:
        yield
    except (InputError, ModuleNotFoundError):  # A missing library is no fault of the file.
        raise
    except PermissionError:
        raise InputError(f"cannot read {where}: Permission denied") from None
    except Exception as error:
        raise InputError(f"{where} is damaged or incomplete ({type(error).__name__})") from error


def _leaves(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each array with its path, such as "params/left/bias"."""
    for name, value in sorted(tree.items()):
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{name}/")
        else:
            yield prefix + name, value


def flatten(tree: Mapping[str, Any]) -> dict[str, np.ndarray]:
    return {path: np.asarray(value) for path, value in _leaves(tree)}


def unflatten(flat: Mapping[str, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for path, value in flat.items():
        *folders, name = path.split("/")
        node = tree
        for folder in folders:
            node = node.setdefault(folder, {})
        node[name] = value
    return tree


def _dequantise_in_place(tree: dict[str, Any]) -> None:
    for name, value in tree.items():
        if isinstance(value, dict):
            _dequantise_in_place(value)
        elif isinstance(value, Quantised):
            tree[name] = np.asarray(value)


def _checksum(weights: Mapping[str, Any]) -> int:
    """The CRC-32 of the floats. Only one array's are held at a time."""
    checksum = 0
    for _, array in _leaves(weights):
        checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
    return checksum
