"""What a password's owner is told, in a file for each language. The browser reads them too."""

import functools
import json
import string
import unicodedata
from pathlib import Path
from typing import Any

from ppsm_jax.errors import InputError

Messages = dict[str, Any]
FOLDER = Path(__file__).with_name("languages")
ENGLISH = "en"


def languages() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.json"))


def _fields(text: str) -> set[tuple[str | None, ...]]:
    return {found[1:] for found in string.Formatter().parse(text) if found[1] is not None}


def _has_controls(text: str) -> bool:
    return any(unicodedata.category(character) in ("Cc", "Cs") for character in text)


def _translate(english: Any, own: Any, where: str) -> Any:
    """What a translation leaves out stays English. What it has must have the English form."""
    if isinstance(english, dict) and isinstance(own, dict) and own.keys() <= english.keys():
        return {k: _translate(v, own.get(k, v), f"{where}/{k}") for k, v in english.items()}
    if isinstance(english, list) and isinstance(own, list) and len(own) == len(english):
        return [_translate(a, b, where) for a, b in zip(english, own, strict=True)]
    are_texts = isinstance(english, str) and isinstance(own, str)
    if are_texts and _fields(own) <= _fields(english) and not _has_controls(own):
        return own
    raise ValueError(f"{where or 'its top level'} does not have the form that it has in en.json")


def _read(path: Path) -> Messages:
    english = json.loads((FOLDER / f"{ENGLISH}.json").read_bytes())
    try:
        return _translate(english, json.loads(path.read_bytes()), "")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path} is not a file of messages: {error}") from None


@functools.cache
def _bundled(language: str) -> Messages:
    if language not in languages():
        known = ", ".join(languages())
        raise InputError(f"no messages for '{language}': name a .json file, or one of {known}")
    return _read(FOLDER / f"{language}.json")


def load(language: str | Path = ENGLISH) -> Messages:
    """The messages of a language, such as `de` or `de-AT`, or of a JSON file."""
    name = str(language)
    return _read(Path(name)) if name.endswith(".json") else _bundled(base_language(name))


def base_language(tag: str) -> str:
    return tag.replace("_", "-").partition("-")[0].lower()


def weakness(code: str) -> str:
    """A short English phrase for a warning's code."""
    return load()["weaknesses"][code]
