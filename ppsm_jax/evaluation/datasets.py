"""Test sets: counted lists, tables of an attack's results, and other tools' guess numbers."""

import dataclasses
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from ppsm_jax.errors import InputError
from ppsm_jax.files.escapes import unescape
from ppsm_jax.files.lines import Lines
from ppsm_jax.files.reader import Reader
from ppsm_jax.limits import MAX_LENGTH

MIN_PAPER_LENGTH, MAX_PAPER_LENGTH = 5, 16
_NOT_CRACKED = 999_999_999_999_999
_GOLLA_COLUMNS = ("password", "strength", "weight")
_PEREIRA_COLUMNS = ("password", "pgs_min")
_HYBRID_COLUMNS = ("password", "guesses", "source")
_HEADER_SEARCH_LINES = 20


@dataclasses.dataclass(frozen=True)
class TestSet:
    """Passwords with the truth about them: their counts in a leak, or their `strength`."""

    name: str
    passwords: list[str]
    weights: np.ndarray  # For a counted list, the counts.
    strength: np.ndarray | None = None  # Higher is stronger. For an attack, its guess numbers.
    zxcvbn_log10: np.ndarray | None = None  # zxcvbn's guesses, if the file has them.
    # Rows are marked and not removed, since fits take the even rows and tests the odd.
    left_out: np.ndarray | None = None

    @property
    def kept(self) -> np.ndarray:
        return np.ones(len(self.passwords), bool) if self.left_out is None else ~self.left_out

    @property
    def attack_log10(self) -> np.ndarray | None:
        """An attack's log10 guess numbers, infinite if not cracked. None for other sets."""
        if self.strength is None or self.strength.min() < 1:
            return None
        return np.where(self.strength >= _NOT_CRACKED, np.inf, np.log10(self.strength))


def _names(header: str) -> list[str]:
    return [name.strip().lower().replace(" ", "_") for name in header.split("\t")]


def _has_columns(path: str, columns: Sequence[str], encoding: str | None) -> bool:
    if not Path(path).is_file():  # A pipe cannot be read twice.
        return False
    head = list(itertools.islice(Lines(path, encoding), _HEADER_SEARCH_LINES))
    if head and set(columns) <= set(_names(head[0])):
        return True
    for number, line in enumerate(head, 1):  # Such a table would else be misread as a leak.
        if set(columns) <= {name.strip(' "') for name in _names(re.sub("[,;|]", "\t", line))}:
            raise InputError(
                f"{path}, line {number}: a table with {', '.join(columns)} must start with "
                "its header, and have tabs between unquoted cells"
            )
    return False


def is_hybrid(path: str, encoding: str | None = None) -> bool:
    return _has_columns(path, _HYBRID_COLUMNS, encoding)


def _read_columns(
    path: str, wanted: Sequence[str], encoding: str | None
) -> tuple[list[dict[str, str]], np.ndarray]:
    """The rows, and a row of numbers for each of the wanted columns that the file has."""
    lines = iter(Lines(path, encoding))
    names = _names(next(lines))
    numeric = [name for name in wanted if name in names]
    rows, numbers = [], []
    for number, line in enumerate(lines, 2):
        if not line.strip():
            continue
        try:
            row = dict(zip(names, line.split("\t"), strict=True))
            numbers.append([float(row[name]) for name in numeric])
        except ValueError:
            raise InputError(f"{path}, line {number}: the cells do not fit the header") from None
        if not all(map(math.isfinite, numbers[-1])):
            raise InputError(f"{path}, line {number}: a number is not finite")
        if len(row["password"]) > MAX_LENGTH:
            raise InputError(f"{path}, line {number}: the password is too long to score")
        rows.append(row)
    if len(rows) < 2:
        raise InputError(f"{path} has fewer than two passwords")
    return rows, np.array(numbers).T


def read_golla(path: str, encoding: str | None = None) -> TestSet:
    """A file of Golla and Dürmuth, CCS 2018."""
    wanted = (*_GOLLA_COLUMNS[1:], "zxcvbn_guess_number")
    rows, (strength, weights, *zxcvbn) = _read_columns(path, wanted, encoding)
    if weights.min() < 0 or not weights.any():
        raise InputError(f"{path} has weights that are not positive")
    carried = np.log10(np.maximum(zxcvbn[0], 1)) if zxcvbn else None
    return TestSet(Path(path).name, [row["password"] for row in rows], weights, strength, carried)


def _read_guesses(
    path: str, column: str, encoding: str | None
) -> tuple[list[dict[str, str]], np.ndarray]:
    """The rows, and their guess numbers, with infinity for -1."""
    rows, (guesses,) = _read_columns(path, [column], encoding)
    if ((guesses < 1) & (guesses != -1)).any():
        raise InputError(f"{path} has a {column} that is neither a guess number nor -1")
    return rows, np.where(guesses == -1, np.inf, guesses)


def read_pereira(path: str, encoding: str | None = None) -> TestSet:
    """Unweighted passwords with the least of PGS's guess numbers, where -1 is not guessed."""
    rows, strength = _read_guesses(path, "pgs_min", encoding)
    return TestSet(Path(path).name, [row["password"] for row in rows], np.ones(len(rows)), strength)


def read_hybrid(path: str, encoding: str | None = None) -> list[TestSet]:
    """A hybrid attack's guess numbers, where -1 is not guessed: a test set for each source."""
    rows, strength = _read_guesses(path, "guesses", encoding)
    test_sets = []
    for source in dict.fromkeys(row["source"] for row in rows):
        own = [number for number, row in enumerate(rows) if row["source"] == source]
        passwords, name = [rows[i]["password"] for i in own], f"{Path(path).name}: {source}"
        test_sets.append(TestSet(name, passwords, np.ones(len(own)), strength[own]))
    return test_sets


def held_by(lists: Iterable[Reader], passwords: Iterable[str]) -> set[str]:
    """Those of the passwords that some list holds, ignoring case and spaces as a lexicon does."""

    def plain(text: str) -> str:
        return text.lower().replace(" ", "")

    forms = {password: plain(password) for password in passwords}
    missing = set(forms.values())
    for reader in lists:
        for rows in reader:
            missing.difference_update(map(plain, rows.passwords))
    return {password for password, form in forms.items() if form not in missing}


def read_table(path: str, encoding: str | None = None) -> TestSet | None:
    """A table in Golla and Dürmuth's form or in Pereira's. None for any other file."""
    if _has_columns(path, _GOLLA_COLUMNS, encoding):
        return read_golla(path, encoding)
    if _has_columns(path, _PEREIRA_COLUMNS, encoding):
        return read_pereira(path, encoding)
    return None


def read_offline(path: str) -> TestSet:
    """An attack's guess numbers, in Pereira's form or in Golla and Dürmuth's."""
    if not Path(path).is_file():
        raise InputError(f"cannot read {path}: no such file")
    test_set = read_table(path)
    if test_set is None or test_set.attack_log10 is None:
        raise InputError(
            f"{path} needs the columns password, weight and strength (a guess number), or pgs_min"
        )
    return test_set


def read_counted(
    reader: Reader,
    say: Callable[[str], None],
    least: int = MIN_PAPER_LENGTH,
    most: int = MAX_PAPER_LENGTH,
) -> TestSet:
    """The distinct passwords of these lengths, the most frequent first."""
    say(reader.description())
    counts = reader.read_counts().most_common()
    kept = [(p, n) for p, n in counts if least <= len(p) <= most]
    lengths = f"{least} to {most}"
    say(f"  {reader.summary()}; {len(kept):,} of {len(counts):,} distinct have length {lengths}")
    if len(kept) < 2:
        raise InputError(f"{reader.name} has fewer than two passwords of length {lengths}")
    passwords, weights = zip(*kept, strict=True)
    return TestSet(Path(reader.name).name, list(passwords), np.array(weights, float))


def read_guess_numbers(path: str) -> dict[str, float]:
    """log10 guesses, from lines of a password, a tab and a guess number.

    A negative number means not guessed, as from PGS. The first line may be a header, and
    if its last name is `guesses_log10`, the numbers are logarithms already.
    """
    numbers: dict[str, float] = {}
    logarithms = False
    for number, line in enumerate(Lines(path), 1):
        password, tab, text = line.rpartition("\t")
        try:
            value = float(text if tab else "")
        except ValueError:
            value = math.nan
        if number == 1 and tab and math.isnan(value):
            logarithms = text == "guesses_log10"
        elif math.isnan(value):
            if line.strip():
                raise InputError(f"{path}, line {number}: expected a password, a tab and a number")
        elif logarithms:
            numbers[unescape(password)] = value
        else:
            numbers[unescape(password)] = math.inf if value < 0 else math.log10(value or 1e-9)
    return numbers
