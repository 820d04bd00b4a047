"""The command line. Each command is a module with `define_flags` and `main`.

A module may also set one of these to True:

    TAKES_PASSWORD     its argument is a password, which an error must not repeat
    STATUS_IS_VERDICT  its status 0 lets a password through, so no accident may end in 0
"""

import importlib
import os
import re
import signal
import sys
from collections.abc import Sequence
from types import ModuleType

from absl import flags

from ppsm_jax import __version__
from ppsm_jax.errors import InputError, UsageError
from ppsm_jax.runtime import extras, process

COMMANDS = {
    "score_file": "score every password in a file",
    "explain": "show why a password is weak, and how to mend it",
    "check": "accept or refuse one password, for PAM, Samba and scripts",
    "api": "accept or refuse passwords over HTTP, for a server in any language",
    "serve": "try the meter in a browser",
    "export": "write a model as a web folder or a portable bundle",
    "train": "train a model",
    "sample": "draw passwords at random from a model",
    "make_lexicon": "build a lexicon from lists of passwords, words, names and phrases",
    "make_lists": "derive lists for a lexicon, with libraries",
    "make_patterns": "generate weak patterns to train on",
    "fit_costs": "fit the costs of the parse to an attack's results",
    "evaluate": "measure accuracy, and repeat the paper's experiments",
    "benchmark": "measure speed and memory beside the peers",
}
_USAGE_STATUS = 2


def main() -> int:
    """`ppsm COMMAND ...`"""
    name, *arguments = sys.argv[1:] or [""]
    if name in COMMANDS:
        return run(name, arguments)
    if name == "--version":
        print(f"ppsm_jax {__version__}")
        return 0
    listing = "\n".join(f"  {command:15}{summary}" for command, summary in COMMANDS.items())
    usage = f"usage: ppsm COMMAND [--help]\n\n{listing}"
    if name in ("-h", "--help", "help"):
        print(usage)
        return 0
    print(usage, file=sys.stderr)
    return _USAGE_STATUS


def run(name: str, arguments: Sequence[str]) -> int:
    """Runs a command, and turns each expected failure into one line and an exit status."""
    process.use_one_blas_thread()
    from ppsm_jax.commands.common import discard, say

    values = flags.FlagValues()
    arguments = list(arguments)
    options = arguments[: arguments.index("--")] if "--" in arguments else arguments
    is_verdict = False
    try:
        with extras.explaining_absence():
            command = importlib.import_module(f"{__name__}.{name}")
            is_verdict = getattr(command, "STATUS_IS_VERDICT", False)
            command.define_flags(values)
            if {"-h", "--help", "-help"} & set(options):
                print(_help(command, values))
                # In `check --account "$name"`, the name may be "-h".
                return _USAGE_STATUS if is_verdict and len(arguments) > 1 else 0
            status = command.main(values, _parse(command, values, arguments)) or 0
        sys.stdout.flush()
        return status
    except UsageError as error:
        say(f"{name}: {error}")
        say(next(line for line in str(command.__doc__).splitlines() if line.startswith("usage:")))
        return _USAGE_STATUS
    except InputError as error:
        say(f"{name}: {error}")
    except BrokenPipeError:
        discard(sys.stdout)
        return 1 if is_verdict else 0
    except OSError as error:
        discard(sys.stdout)
        where = f"{error.filename}: " if error.filename else ""
        say(f"{name}: {where}{error.strerror or error}")
    except MemoryError:
        say(f"{name}: out of memory")
    except KeyboardInterrupt:
        say(f"{name}: interrupted")
        os._exit(128 + signal.SIGINT)  # Without waiting for the threads' unfinished batch.
    return 1


def _parse(command: ModuleType, values: flags.FlagValues, arguments: list[str]) -> list[str]:
    """Sets the flags, and returns the other arguments."""
    # A config's fields are only known once its file is read, so the command parses them.
    overrides = [a for a in arguments if a.startswith("--config.") and "config" in values]
    try:
        return values(["", *(a for a in arguments if a not in overrides)])[1:] + overrides
    except flags.UnrecognizedFlagError as error:
        if getattr(command, "TAKES_PASSWORD", False):
            raise UsageError("unknown flag; put -- before a password that starts with -") from None
        if getattr(command, "STATUS_IS_VERDICT", False):  # The flag may be a password here too.
            raise UsageError("unknown flag; the password goes on standard input") from None
        raise UsageError(str(error)) from None
    except flags.Error as error:
        raise UsageError(re.sub(r"\s+", " ", str(error))) from None


def _help(command: ModuleType, values: flags.FlagValues) -> str:
    lines = [str(command.__doc__).strip(), "", "flags:"]
    for name in values:
        flag = values[name]
        default = "" if flag.default in (None, [], "") else f" (default: {flag.default_as_str})"
        lines.append(f"  --[no]{name}" if flag.boolean else f"  --{name}")
        lines.append(flags.text_wrap(flag.help + default, 80, " " * 6))
    return "\n".join(lines)
