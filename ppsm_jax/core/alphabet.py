"""Turns passwords into tokens and back."""

from collections.abc import Sequence

import numpy as np

from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.texts import Texts
from ppsm_jax.errors import InputError

PAD = 0  # Also the start and the end of a password, for the recurrent models.
MASK = 1
UNKNOWN = 2
FIRST_CHARACTER = 3

PRINTABLE_ASCII = "".join(map(chr, range(32, 127)))


def code_points(passwords: Sequence[str]) -> Ragged:
    if isinstance(passwords, Texts):
        return passwords.code_points()
    joined = "".join(passwords).encode("utf-32-le", "surrogatepass")
    lengths = np.fromiter(map(len, passwords), np.int64, len(passwords))
    return Ragged(np.frombuffer(joined, "<u4"), lengths)


class Alphabet:
    """The characters that a model tells apart. Every other one is UNKNOWN."""

    def __init__(self, characters: str = PRINTABLE_ASCII) -> None:
        self.characters = characters
        self.size = FIRST_CHARACTER + len(characters)
        if not characters or len(set(characters)) < len(characters) or self.size > 256:
            raise InputError("the alphabet must be 1 to 253 characters, none of them twice")
        points = [ord(character) for character in characters]
        self.tokens = np.full(max(points) + 2, UNKNOWN, np.uint8)  # By code point.
        self.tokens[points] = np.arange(FIRST_CHARACTER, self.size)
        self._points = np.array([0xFFFD] * FIRST_CHARACTER + points, "<u4")

    def encode(self, passwords: Sequence[str]) -> Ragged:
        return self.tokenise(code_points(passwords))

    def tokenise(self, points: Ragged) -> Ragged:
        return points.with_values(self.tokens[np.minimum(points.values, len(self.tokens) - 1)])

    def decode(self, tokens: Ragged) -> list[str]:
        """The passwords, with U+FFFD for each token that is no character."""
        text = self._points[tokens.values].tobytes().decode("utf-32-le")
        bounds = zip(tokens.starts.tolist(), tokens.lengths.tolist(), strict=True)
        return [text[start : start + length] for start, length in bounds]
