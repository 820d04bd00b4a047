"""Writes the files that the benchmark scores."""

import itertools
import random
from collections.abc import Mapping, Sequence

from ppsm_jax.core.tables import WEAKNESSES
from ppsm_jax.errors import InputError
from ppsm_jax.files.escapes import escape
from ppsm_jax.files.reader import Reader
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.meter.meter import Meter
from ppsm_jax.models.exact_sampling import sample_fast


def write_lists(
    source: str | None, samples: int, sizes: Mapping[str, int], most: int | None = None
) -> dict[str, int]:
    """Draws at `most` so many distinct passwords at random, and writes them to each path.

    A size of 0 takes them all. Any other gives so many lines, with repeats if need be.
    """
    found = {}
    if source:
        reader = Reader(source)
        distinct = [p for p in reader.read_counts() if len(p) <= MAX_LENGTH]
        found["rows in the file"] = reader.rows_read
    else:
        distinct = _sampled(samples)
    if not distinct:
        raise InputError(f"{source} holds no passwords")
    distinct = random.Random(0).sample(distinct, min(most or len(distinct), len(distinct)))
    for path, size in sizes.items():
        _write(distinct, path, size or len(distinct))
    return {"distinct passwords": len(distinct), **found}


def write_unseen(
    source: str | None, others: Sequence[str], samples: int, path: str, size: int
) -> dict[str, int]:
    """`size` lines, with repeats if need be, of passwords that the lexicon lacks.

    They come from `others`, without those of `source`; or else from samples of `fast`.
    """
    if others:
        unseen = {p: None for other in others for p in Reader(other).read_counts()}
        for rows in Reader(source) if source else ():
            for password in rows.passwords:
                unseen.pop(password, None)
        candidates = [p for p in unseen if len(p) <= MAX_LENGTH]
    else:
        candidates = _sampled(samples)
    lacking = _lacking_in_lexicon(candidates)
    if not lacking:
        raise InputError("no password is left that both the lexicon and FILE lack")
    drawn = random.Random(0).sample(lacking, min(size, len(lacking)))
    _write(drawn, path, size)
    return {"unseen passwords": len(drawn)}


def write_accounts(passwords_path: str, path: str) -> None:
    """Each line of a plain list as `first.last@example.com:password`, with names at random."""
    from zxcvbn.frequency_lists import FREQUENCY_LISTS as names

    draw, given_names = random.Random(0), names["female_names"] + names["male_names"]
    with open(passwords_path, "rb") as lines, open(path, "wb") as file:
        for line in lines:
            address = f"{draw.choice(given_names)}.{draw.choice(names['surnames'])}@example.com"
            file.write(address.encode() + b":" + line)


def _sampled(count: int) -> list[str]:
    return sorted(set(sample_fast(count)) - {""})


def _lacking_in_lexicon(passwords: list[str]) -> list[str]:
    """Those that the meter does not call a leaked password, word, name or phrase as a whole."""
    as_a_whole = {rule["code"] for rule in WEAKNESSES["rules"] if rule.get("whole")}
    warnings = Meter.load().score(passwords, columns=["warning"]).warning
    return [p for p, warning in zip(passwords, warnings, strict=True) if warning not in as_a_whole]


def _write(passwords: list[str], path: str, size: int) -> None:
    lines = [f"{escape(password)}\n" for password in passwords[:size]]
    with open(path, "w", encoding="utf-8") as file:
        file.writelines(itertools.islice(itertools.cycle(lines), size))
