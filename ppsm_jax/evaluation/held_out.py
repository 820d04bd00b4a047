"""Keeps a model's training data out of its test.

Training *holds out* a share of each list, and records how. With `--held_out`, that share is drawn
again and tested on. Without it, testing on a training list gets a warning.
"""

from __future__ import annotations

import collections
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ppsm_jax.errors import InputError
from ppsm_jax.files.reader import Reader
from ppsm_jax.files.rows import Rows
from ppsm_jax.models import bundles
from ppsm_jax.training import provenance
from ppsm_jax.training.provenance import ListDigests, Split

Counts = collections.Counter[str]


class _StudyReader(Reader):
    """Takes a list's digests as it reads, and lets the study choose what `read_counts` gives."""

    def __init__(
        self, choose: Callable[[_StudyReader, Counts], Counts], keeps_rows: bool, *arguments: Any
    ) -> None:
        super().__init__(*arguments)
        self._choose, self._keeps_rows = choose, keeps_rows
        self.digests = ListDigests()
        self.row_passwords: list[str] = []
        self.row_counts: list[int] = []

    def __iter__(self) -> Iterator[Rows]:
        for rows in super().__iter__():
            self.digests.add(rows)
            if self._keeps_rows:
                self.row_passwords += rows.passwords
                self.row_counts += rows.counts.tolist()
            yield rows

    def read_counts(self) -> Counts:
        return self._choose(self, super().read_counts())


class Study:
    """The lists of one run of `evaluate`. Test lists must be read before the baselines' lists."""

    def __init__(self, models: Sequence[str], held_out: bool, say: Callable[[str], None]) -> None:
        self._lists = {name: provenance.lists_of(bundles.load(name).config) for name in models}
        self._held_out, self._say = held_out, say
        self._tested: dict[str, Counts] = {}  # By digest, with the occurrences that were held out.

    def open_test_list(self, path: str, *options: Any) -> Reader:
        """A `Reader` whose `read_counts` gives only the held-out part, if that was asked for."""
        return _StudyReader(self._test_counts, self._held_out, path, *options)

    def open_baseline_list(self, path: str) -> Reader:
        """A `Reader` whose `read_counts` leaves out any part that was held out for the test."""
        return _StudyReader(self._baseline_counts, False, path)

    def _test_counts(self, reader: _StudyReader, everything: Counts) -> Counts:
        key = reader.digests.of_passwords()
        splits = {
            model: [one["split"] for one in lists if one["passwords"] == key]
            for model, lists in self._lists.items()
        }
        if not self._held_out:
            self._tested[key] = Counts()
            for model, own in splits.items():
                if own:
                    self._warn_of_training_data(model, reader.name, own)
            return everything

        split = _choose_split(splits, reader.digests, reader.name)
        held_out = self._tested[key] = _held_out_part(split, reader) & everything
        self._say(f"{reader.name}: testing on the {held_out.total():,} occurrences held out")
        for model, own in splits.items():
            if any(other != split for other in own):
                self._say(
                    f"Warning: {model}, or a model that it learnt from, was trained on another "
                    f"split of {reader.name}, so its figures are too good."
                )
        return held_out

    def _warn_of_training_data(self, model: str, name: str, splits: list[Split | None]) -> None:
        warning = f"Warning: {model} was trained on {name}, so its figures there are too good."
        if any(split and split["holdout"] for split in splits):
            warning += " --held_out tests on the part that training left out."
        self._say(warning)

    def _baseline_counts(self, reader: _StudyReader, everything: Counts) -> Counts:
        key = reader.digests.of_passwords()
        if key not in self._tested:
            return everything
        if not self._held_out:
            self._say(
                f"Warning: --data trains on {reader.name}, whose passwords are also those of the "
                "test, so the figures of the baselines or the attacker are too good."
            )
            return everything
        self._say(f"{reader.name}: --data leaves out the held-out occurrences")
        return everything - self._tested[key]


def _choose_split(
    splits: Mapping[str, list[Split | None]], digests: ListDigests, name: str
) -> Split:
    """The split of the first model that was trained on this very file."""
    found = list(itertools.chain(*splits.values()))
    if not found:
        raise InputError(f"--held_out: no model records that it was trained on {name}")
    usable = [split for split in found if split and split["holdout"]]
    if not usable:
        raise InputError(f"--held_out: no model records a held-out part of {name}")
    for split in usable:
        if split["rows"] == digests.of_rows():
            return split
    raise InputError(
        f"--held_out: {name} has the passwords that were trained on, but in another order or "
        "with other counts; name the file that `train` read"
    )


def _held_out_part(split: Split, reader: _StudyReader) -> Counts:
    shortest, longest = split["lengths"]
    counts = np.array(reader.row_counts, np.int64)
    lengths = np.fromiter(map(len, reader.row_passwords), np.int64)
    used = (lengths >= shortest) & (lengths <= longest) & (counts > 0)
    held_out = provenance.held_out_counts(split, counts[used])
    if held_out is None:
        raise InputError(
            f"--held_out: this NumPy splits {reader.name} in another way; "
            "install the version that trained the model"
        )
    totals = Counts()
    passwords = itertools.compress(reader.row_passwords, used)
    for password, count in zip(passwords, held_out.tolist(), strict=True):
        if count:
            totals[password] += count
    return totals
