"""What a pickled meter holds of its model and lexicons.

Bundled ones go by name, so the usual pickle is tiny. The user's own go whole, since the process
that unpickles them may be on a machine that lacks their files.
"""

import hashlib
import json
from collections.abc import Sequence
from typing import NamedTuple, Self

from ppsm_jax.errors import InputError
from ppsm_jax.lexicons import lexicon
from ppsm_jax.lexicons.lexicon import Lexicon
from ppsm_jax.models import bundles
from ppsm_jax.models.model import Model


class Recipe(NamedTuple):
    model: str | Model
    lexicons: list[str | bytes]
    fingerprint: str

    @classmethod
    def of(cls, model: Model, bundled_name: str | None, lexicons: Sequence[Lexicon]) -> Self:
        files = sorted(lexicon.BUNDLED.glob("*.bin"))
        bundled = zip(lexicon.open_all(files), files, strict=True)
        names = {(len(one.data), one.checksum()): file.name for one, file in bundled}
        contents = [
            names.get((len(one.data), one.checksum())) or one.to_bytes() for one in lexicons
        ]
        return cls(bundled_name or model, contents, fingerprint(model, lexicons))

    def load(self) -> tuple[Model, list[Lexicon]]:
        model = bundles.load(self.model) if isinstance(self.model, str) else self.model
        lexicons = []
        for one in self.lexicons:
            if isinstance(one, str):
                lexicons += lexicon.open_all([lexicon.BUNDLED / one])
            else:
                lexicons.append(Lexicon.from_bytes(one))
        if fingerprint(model, lexicons) != self.fingerprint:
            raise InputError("the meter was pickled by another version of ppsm_jax; install that")
        return model, lexicons


def fingerprint(model: Model, lexicons: Sequence[Lexicon]) -> str:
    """Changes with any weight, calibration or entry."""
    parts = [model.metadata(), [one.checksum() for one in lexicons]]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
