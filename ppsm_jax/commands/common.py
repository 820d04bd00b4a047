"""Flags and helpers that several commands share."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from absl import flags

from ppsm_jax import __version__
from ppsm_jax.errors import InputError, UsageError
from ppsm_jax.files.escapes import for_terminal
from ppsm_jax.limits import BACKENDS, PRECISIONS

if TYPE_CHECKING:  # The readers take 25 ms to import, which `check` must not wait for.
    from ppsm_jax.files.reader import Reader


class RepeatableList(flags.Flag):
    """A list with commas, where `--name=a --name=b` is `--name=a,b`. absl would keep only `b`."""

    def __init__(self, name: str, default: list[str], text: str) -> None:
        super().__init__(flags.ListParser(), flags.CsvListSerializer(","), name, default, text)

    def parse(self, argument: Any) -> None:
        earlier = self.value if self.present else None
        super().parse(argument)
        if earlier:
            self.value = [*earlier, *(self.value or [])]


def say(message: str) -> None:
    """Writes a line to standard error. If that is closed, the command goes on without it."""
    if sys.stderr is None:  # `print` would then write among the results.
        return
    try:
        print(for_terminal(message), file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def discard(stream: IO[Any]) -> None:
    """Points a broken stream at /dev/null, or Python would fail again on flushing it at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def expect_no_arguments(arguments: list[str]) -> None:
    if arguments:
        raise UsageError("this command takes only flags")


def define_model_flag(values: flags.FlagValues) -> None:
    text = "fast, small, a directory that `train` or `export` wrote, or the authors' FILE.h5."
    flags.DEFINE_string("model", "fast", text, values)


def define_lexicon_flag(values: flags.FlagValues, default: str = "full") -> None:
    text = (
        f"Files from `make_lexicon`, to use beside the bundled {default}. To replace {default}, "
        "list one of full, browser and none too. none is for research."
    )
    flags.DEFINE_flag(RepeatableList("lexicon", [default], text), values)
    # Else `--lexicon=$UNSET` would mean none, and common passwords would be rated strong.
    flags.register_validator("lexicon", bool, "it is empty; to use none, say none", values)


def warn_of_publishing(values: flags.FlagValues) -> None:
    """Warns if a web export holds the user's own model or lexicon, which may be private."""
    from ppsm_jax.lexicons import lexicon
    from ppsm_jax.models import bundles

    def is_own(name: str, bundled: Path) -> bool:
        return not Path(name).resolve().is_relative_to(bundled.resolve())

    own = [
        name
        for name in values.lexicon
        if name not in lexicon.NAMES and is_own(name, lexicon.BUNDLED)
    ]
    if is_own(str(bundles.locate(values.model)), bundles.BUNDLED):
        own.append(values.model)
    for name in own:
        say(
            f"Warning: this publishes {name}. Any visitor can download it, and confirm "
            "guesses at the passwords or words that it was made from."
        )


def define_precision_flag(values: flags.FlagValues) -> None:
    text = "The type of the matrix products. auto is integers or bfloat16 where they are faster."
    flags.DEFINE_enum("precision", "auto", PRECISIONS, text, values)


def define_backend_flag(values: flags.FlagValues) -> None:
    text = (
        "Where fast runs: cpu is the compiled core, and xla whatever JAX finds. auto is the core, "
        "unless the precision or the model's width needs XLA. Other families always use XLA."
    )
    flags.DEFINE_enum("backend", "auto", BACKENDS, text, values)


def define_context_flag(values: flags.FlagValues) -> None:
    text = "Words that the attacker knows, such as the site, company or user name."
    flags.DEFINE_flag(RepeatableList("context", [], text), values)


def define_input_flags(values: flags.FlagValues) -> None:
    from ppsm_jax.files.reader import INPUT_FORMATS

    flags.DEFINE_enum("input_format", "auto", INPUT_FORMATS, "The file's form.", values)
    text = "The code page of a file that is not UTF-8 and has no byte-order mark."
    flags.DEFINE_string("encoding", None, text, values)
    text = "A table's password column: its name, or its number from 1 if there is no header."
    flags.DEFINE_string("password_column", None, text, values)


def open_reader(path: str, values: flags.FlagValues) -> Reader:
    from ppsm_jax.files.reader import Reader

    return Reader(path, values.input_format, values.encoding, values.password_column)


def open_word_list(path: str, values: flags.FlagValues) -> Reader:
    """Reads each line whole: `Ada Lovelace` is a name, not an account and its password."""
    from ppsm_jax.files.reader import Reader

    form = "words" if values.input_format == "auto" else values.input_format
    return Reader(path, form, values.encoding, values.password_column)


def say_what_was_read(reader: Reader) -> None:
    say(f"{reader.description()}; {reader.summary()}")


def counts_of(reader: Reader) -> Mapping[str, int]:
    """Reads a list, which must have entries, and says what it held."""
    counts = reader.read_counts()
    say_what_was_read(reader)
    if not counts:
        raise InputError(f"{reader.name} has no entries")
    return counts


def define_host_flags(values: flags.FlagValues) -> None:
    flags.DEFINE_string("coordinator", None, "For several hosts: host 0's HOST:PORT.", values)
    flags.DEFINE_integer("num_processes", None, "The number of hosts.", 1, flag_values=values)
    flags.DEFINE_integer("process_id", None, "This host's number.", 0, flag_values=values)
    text = "Have JAX find the other hosts, in a cluster that is not detected by default."
    flags.DEFINE_bool("distributed", False, text, values)


def start(values: flags.FlagValues) -> tuple[int, int]:
    """Tunes the process and joins any other hosts. Returns this host's number, and their count."""
    from ppsm_jax.runtime import distributed, process

    process.tune()
    if "coordinator" not in values or not distributed.initialize(
        values.coordinator, values.num_processes, values.process_id, values.distributed
    ):
        return 0, 1
    _reserve_standard_output()
    distributed.agree({"versions of ppsm_jax": __version__})
    return distributed.place()


def _reserve_standard_output() -> None:
    """The library that connects CPU hosts prints to descriptor 1, which would spoil results."""
    results = os.dup(1)
    os.dup2(2, 1)
    sys.stdout = os.fdopen(results, "w")
