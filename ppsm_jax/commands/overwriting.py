"""Refuses a `score_file` run whose output would replace a file that it reads, or another output."""

import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from absl import flags

import ppsm_jax
from ppsm_jax.errors import InputError
from ppsm_jax.runtime.private_files import is_standard_output, same_file


class File(NamedTuple):
    role: str  # What a message calls it, such as "the input" or "--report".
    path: str


def refuse(inputs: Sequence[File], outputs: Sequence[File], values: flags.FlagValues) -> None:
    read = [*inputs, *_other_files_read(values, outputs)]
    for first, second in [*itertools.product(read, outputs), *itertools.combinations(outputs, 2)]:
        if same_file(first.path, second.path):
            raise InputError(f"{second.role} is the same file as {first.role}")
    for file in read:
        if is_standard_output(file.path):  # As with `>>`, which would feed the rows back in.
            raise InputError(f"standard output is the same file as {file.role}")


def _other_files_read(values: flags.FlagValues, outputs: Sequence[File]) -> Iterator[File]:
    """Lexicons, the policy, the breaches, the model, and this package's own files."""
    named = [File("--lexicon", path) for path in values.lexicon]
    named += [File(f"--{flag}", getattr(values, flag)) for flag in ("policy", "breached", "model")]
    yield from (file for file in named if file.path and os.path.isfile(file.path))

    # A folder may hold a million files, so it is not listed: each output is looked for in it.
    model = Path(values.model)
    folders = [("--model", model / name) for name in ("model.json", "weights.npz", "checkpoints")]
    folders.append(("one of this program's own", Path(ppsm_jax.__file__).parent))
    if values.breached:
        folders.append(("a part of --breached", Path(values.breached)))
    for (role, folder), (_, path) in itertools.product(folders, outputs):
        if os.path.isfile(path) and Path(path).resolve().is_relative_to(folder.resolve()):
            yield File(role, path)
