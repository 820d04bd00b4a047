"""Judges one password by a policy, for PAM, Samba and scripts.

The password comes on standard input, and ends at a newline, a NUL or the end of the input.
The exit status is 0 if it is accepted, 3 if it is refused, and 1 if it could not be judged.
The reasons for a refusal go to standard output.

usage: check [--policy=nist] [--context=a,b] [--account=NAME] [--json]

example:
  ppsm check --policy=nist --context=acme --account=ada < password.txt
"""

from __future__ import annotations

import getpass
import json
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from absl import flags

from ppsm_jax.commands import policy_flags
from ppsm_jax.errors import InputError, UsageError
from ppsm_jax.meter import messages
from ppsm_jax.runtime import process

if TYPE_CHECKING:
    from ppsm_jax.meter.decision import Decision

STATUS_IS_VERDICT = True
ACCEPTED, NOT_JUDGED, REFUSED = 0, 1, 3
MAX_INPUT_BYTES = 1 << 16

_END_OF_PASSWORD = re.compile(rb"\r?\n|\0")
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"  # Windows puts it before a file or a pipe.


def define_flags(values: flags.FlagValues) -> None:
    policy_flags.define(values)
    text = "The user's login name or address. By default, the one that PAM or Samba gives."
    flags.DEFINE_string("account", None, text, values)
    text = "en, de, or a JSON file of messages. By default the locale's language, or else English."
    flags.DEFINE_string("language", None, text, values)
    flags.DEFINE_bool("json", False, "Print the whole decision as JSON.", values)


def main(values: flags.FlagValues, arguments: list[str]) -> int:
    if arguments:
        raise UsageError("give the password on standard input; other users can see arguments")
    if sys.stdin is None or sys.stdout is None:
        raise InputError("standard input or output is closed")
    process.tune_memory()
    language = values.language or _language_of_locale()
    decision = _decide(values, language)

    if values.json:
        lines = [json.dumps(decision.to_json())]
    elif not decision.accepted:
        lines = [message.text for message in (*decision.violations, *decision.advice)]
    elif sys.stdin.isatty():
        lines = [_sentence("accepted", language)]
    else:
        lines = []
    for line in lines:
        sys.stdout.buffer.write(line.encode(sys.stdout.encoding, "replace") + b"\n")

    if decision.accepted:
        return ACCEPTED
    if [violation.code for violation in decision.violations] == ["unchecked"]:
        return NOT_JUDGED  # The breach service failed, and nothing else is wrong with the password.
    return REFUSED


def _decide(values: flags.FlagValues, language: str) -> Decision:
    messages.load(language)  # So that nobody types a password only to hear of a wrong flag.
    meter, policy = policy_flags.load(values)
    password = _ask(language) if sys.stdin.isatty() else _read(sys.stdin.fileno())
    if not password:
        raise InputError("no password was given")
    context = [*values.context, *_names_from_samba()]
    account = values.account or os.getenv("PAM_USER") or os.getenv("SAMBA_CPS_ACCOUNT_NAME") or ""
    return meter.check(password, policy, context, language=language, account=account)


def _ask(language: str) -> str:
    try:
        return getpass.getpass(_sentence("prompt", language))
    except EOFError:
        return ""
    except UnicodeError:
        raise InputError("the password is not text in the terminal's encoding") from None


def _read(descriptor: int) -> bytes:
    """Stops at the end of the password, since a caller may keep its pipe open."""
    data = b""
    while not _END_OF_PASSWORD.search(data):
        if len(data) > MAX_INPUT_BYTES:
            raise InputError(f"the input is over {MAX_INPUT_BYTES:,} bytes")
        chunk = os.read(descriptor, MAX_INPUT_BYTES)
        if not chunk:
            break
        data += chunk
    password, *others = _END_OF_PASSWORD.split(data.removeprefix(_BYTE_ORDER_MARK))
    # A list of passwords, or one with a newline inside it, must not pass on its first line.
    if any(others):
        raise InputError("the input goes on after a newline or a NUL; give one password, in UTF-8")
    return password


def _names_from_samba() -> list[str]:
    names = []
    if principal := os.getenv("SAMBA_CPS_USER_PRINCIPAL_NAME"):
        names.append(principal)
    if full_name := os.getenv("SAMBA_CPS_FULL_NAME"):
        # The space marks it as a display name, which Windows' rule splits: "Anne-Marie" is two.
        names.append(f"{full_name} ")
    return names


def _language_of_locale() -> str:
    """The first bundled language that the user asks for, in the order that gettext looks."""
    locale = os.getenv("LC_ALL") or os.getenv("LC_MESSAGES") or os.getenv("LANG") or "C"
    if locale in ("C", "POSIX"):
        return messages.ENGLISH
    for name in [*os.getenv("LANGUAGE", "").split(":"), locale]:
        language = messages.base_language(name.partition(".")[0])  # From "de_AT.UTF-8".
        if language in messages.languages():
            return language
    return messages.ENGLISH


def _sentence(name: str, language: str) -> str:
    sentences = json.loads(Path(__file__).with_suffix(".json").read_bytes())
    return sentences.get(messages.base_language(language), sentences[messages.ENGLISH])[name]
