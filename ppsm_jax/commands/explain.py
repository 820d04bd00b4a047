"""Says how strong a password is, why, and what would make it stronger.

With no argument it prompts without echo, which keeps the password out of shell history.

usage: explain [PASSWORD] [--model=fast|small|DIR] [--context=a,b] [--target=N] [--json]

example:
  ppsm explain --context=acme --target=12
"""

import getpass
import json
import os
import shutil
import sys

from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.core.texts import from_bytes
from ppsm_jax.errors import InputError, UsageError
from ppsm_jax.files.lines import MAX_LINE

TAKES_PASSWORD = True


def define_flags(values: flags.FlagValues) -> None:
    common.define_model_flag(values)
    common.define_lexicon_flag(values)
    common.define_context_flag(values)
    flags.DEFINE_string("language", "en", "en, de, or a JSON file of messages.", values)
    flags.DEFINE_bool("json", False, "Print everything as JSON.", values)
    text = "How many substitutes to suggest at each of the most predictable positions."
    flags.DEFINE_integer("k", 3, text, 0, flag_values=values)
    text = "Repeat changes until guesses_log10 reaches this. A rating of 4 starts at 10."
    flags.DEFINE_float("target", None, text, 0, flag_values=values)
    text = "Fixes the suggestions. For tests only: a fixed suggestion is guessable."
    flags.DEFINE_integer("seed", None, text, flag_values=values)


def _ask() -> str:
    """Reads the password from a pipe, or prompts for it without echo."""
    if not sys.stdin.isatty():
        line = from_bytes(sys.stdin.buffer.readline(MAX_LINE))
        return line.removeprefix("\ufeff").removesuffix("\n").removesuffix("\r")
    try:
        return getpass.getpass("Password: ")
    except (EOFError, UnicodeError):
        return ""


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    if len(arguments) > 1:
        raise UsageError("give one password, in quotes if it has spaces")
    password = arguments[0] if arguments else _ask()
    if not password:
        raise InputError("no password was given")
    common.start(values)

    from ppsm_jax.meter import messages, terminal
    from ppsm_jax.meter.meter import Meter

    words = messages.load(values.language)
    explanation = Meter.load(values.model, lexicon=values.lexicon).explain(
        password,
        values.context,
        k=values.k,
        target=values.target,
        seed=values.seed,
        language=values.language,
    )
    if values.json:
        text = json.dumps(explanation.to_json())
    else:
        plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
        colour = sys.stdout.isatty() and not plain
        text = terminal.render(explanation, colour, shutil.get_terminal_size().columns, words)
        if values.target is None and explanation.rating < 4:
            text += "\n\n" + words["terminal"]["target_hint"]
    sys.stdout.buffer.write(text.encode(sys.stdout.encoding, "replace") + b"\n")
    reached = [explanation.guesses_log10, *(s.guesses_log10 for s in explanation.steps_to_target)]
    if reached[-1] < (values.target or 0):
        common.say("The target was not reached: no further change helped.")
