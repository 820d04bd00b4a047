"""Hashcat's `$HEX[...]` form, which lets any password stand on one line: a tab is `$HEX[09]`."""

import re

from ppsm_jax.core.texts import from_bytes, to_bytes

_HEX = re.compile(r"\$HEX\[((?:[0-9a-fA-F]{2})*)\]")
# Control characters, line separators, direction overrides, the byte-order mark, undecoded bytes.
_UNSAFE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff\ud800-\udfff]"
)


def to_hex(text: str) -> str:
    return f"$HEX[{to_bytes(text).hex()}]"


def escape(text: str) -> str:
    """The text itself, unless it could harm a terminal or be mistaken for `$HEX[]`."""
    return to_hex(text) if text.startswith("$HEX[") or _UNSAFE.search(text) else text


def unescape(text: str, encoding: str = "utf-8") -> str:
    """Decodes a well-formed `$HEX[]`, and leaves all else as it is."""
    match = _HEX.fullmatch(text)
    return from_bytes(bytes.fromhex(match[1]), encoding) if match else text


def for_terminal(text: str) -> str:
    """A message with its unsafe characters spelt out, such as `\\x1b`."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)
