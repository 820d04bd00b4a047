"""Refuses a `score_file` run whose output would replace a file that it reads, or another output."""

import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from absl import flags

import ppsm_jax
from ppsm_jax.errors import InputError
from ppsm_jax.integrations.shards import HIDDEN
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


def refuse_repeats(inputs: Sequence[File]) -> None:
    """A file that is read twice, as through a link, would have all its passwords reused."""
    seen = set()
    for role, path in inputs:
        identity: object = os.path.realpath(path)
        if os.path.isfile(path):
            identity = os.stat(path).st_dev, os.stat(path).st_ino
        elif path == "-" or os.path.exists(path):  # A device, such as /dev/null.
            continue
        if (role, identity) in seen:
            raise InputError(f"{path} is named twice")
        seen.add((role, identity))


def refuse_within(folders: Sequence[str], outputs: Sequence[File]) -> None:
    """The next run would read such an output as a list of passwords."""
    for folder, (role, path) in itertools.product(folders, outputs):
        inner, outer = Path(path).resolve(), Path(folder).resolve()
        if not inner.is_relative_to(outer):
            continue
        if not any(name.startswith(HIDDEN) for name in inner.relative_to(outer).parts):
            raise InputError(f"{role} is inside the input folder {folder}")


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
