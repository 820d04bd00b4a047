"""Password managers' JSON and XML exports, and JSON Lines."""

import base64
import dataclasses
import functools
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any
from xml.etree import ElementTree

import defusedxml.ElementTree

from ppsm_jax.errors import InputError
from ppsm_jax.files import tables
from ppsm_jax.files.escapes import unescape
from ppsm_jax.files.lines import Lines
from ppsm_jax.files.records import Form, Parsed, Record, Skipped

MAX_CHARACTERS = 100_000_000  # A document is held whole.
MAX_VALUES = 6_000_000  # Each takes up to 100 bytes, however few characters it has.
_CHARACTERS_PER_VALUE = 6  # On average. No real export has fewer.

_JSON = re.compile(r'\s*(?:(?:\[\s*)*\{\s*"[^\n]*?"\s*:|\[\s*(?:"[^\n]*"|[\d.]+|\[.*\])\s*[,\]])')
# With no declaration, it takes nested tags: `<b>hi</b>` may be a password.
_XML = re.compile(r"\s*<(?:\?xml\s|!DOCTYPE\s|KeePassFile[\s>]|pwlist>|\w[^<>]*>\s*<\w)", re.I)
_CIPHER_TEXT = re.compile(r"\d\.[\w+/=]{20,}\|[\w+/=]{20,}")
_BY_UUID = re.compile(r"\{REF:([TUP])@I:([0-9A-F]{32})\}", re.I)
_KEEPASS_FIELDS = {"P": "Password", "U": "UserName", "T": "Title", "A": "URL"}
_NO_LOGIN, _OLD = Skipped("with no login"), Skipped("of password history")
_DELETED = Skipped("in the bin")
# Numbers stay as they were written, since 1.50 may be a password.
_loads = functools.partial(json.loads, parse_int=str, parse_float=str, strict=False)
_HINT = "export it as CSV, or pass --input_format=plain if each line is a password"


def _vault(description: str, entries: Iterable[Parsed]) -> Form:
    """With no flag it has no guard, since a vault's passwords may well look like hashes."""
    form = Form(description, has_accounts=True, has_titles=True, is_vault=True, is_literal=True)
    return dataclasses.replace(form, flag="", entries=list(entries))


def _whole(lines: Lines, marks: str) -> str:
    """A document's text, unless it would fill the memory. Each of `marks` opens a value."""
    buffer, name = io.StringIO(), lines.name
    for piece in lines.text():
        buffer.write(piece)
        if buffer.tell() > MAX_CHARACTERS:
            raise InputError(f"{name} is a document of over {MAX_CHARACTERS:,} characters; use CSV")
    text = buffer.getvalue()
    if sum(map(text.count, marks)) > min(MAX_VALUES, 200_000 + len(text) / _CHARACTERS_PER_VALUE):
        raise InputError(f"{name} is a document of too many values; use CSV or JSON Lines")
    return text.removeprefix("\ufeff")


def read(lines: Lines, column: str | None, required: bool) -> Form | None:
    """A whole document, or the form of JSON Lines, or None if the file is neither."""
    opening, name = lines.opening, lines.name
    if not required and _XML.match(opening):
        return _read_xml(_whole(lines, "<"), name)
    if not (required or _JSON.match(opening) or opening.strip() in ("{}", "[]")):
        return None
    sample = [line for line in re.split("[\r\n]", opening) if line.strip()][:1000]
    if sample and _line_value(sample[0]) is not None:
        objects = [value for value in map(_line_value, sample) if value is not None]
        if len(objects) < len(sample) / 2 and not required:
            return None  # A list whose first password happens to be JSON.
        if form := _form_of_objects("JSON Lines", objects, column):
            return form
        if len(objects) > 1:
            raise _no_password_key(name, column)
    return _read_json(_whole(lines, "[{,"), name, column)


def _line_value(line: str) -> dict[str, Any] | list[Any] | None:
    try:
        value = _loads(line.rstrip(", \t"))
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict | list) else None


def _form_of_objects(description: str, objects: Sequence[Any], column: str | None) -> Form | None:
    """Objects are rows of a table, whose header is all of their keys."""
    objects = [value for value in objects if isinstance(value, dict)]
    keys = list(dict.fromkeys(key for value in objects for key in value))
    if not (columns := tables.find(keys, column)):
        return None
    password = keys[columns.password]
    from_cracker = password == "password_hex"  # As hashcat's --outfile-json has it.

    def split(line: Any) -> Parsed:
        value = _line_value(line) if isinstance(line, str) else line
        if not isinstance(value, dict) or not isinstance(value.get(password, 0), str | None):
            return None
        cells = [_get(value, key, str) for key in keys]
        for at, key in enumerate(keys):
            if from_cracker and key.endswith("_hex"):
                cells[at] = unescape(f"$HEX[{cells[at]}]")
        record, whole = columns.record(cells), list(map(value.get, keys))
        return record and record._replace(digest=_get(value, "hash", str), cells=whole)

    form = columns.form(description, split=split, flag="json", is_literal=True)
    form = dataclasses.replace(form, from_cracker=from_cracker)
    return form if any(map(split, objects)) else None


def _encrypted(name: str, kind: str) -> InputError:
    return InputError(f"{name} is an encrypted {kind} export; export it again, unencrypted")


def _no_password_key(name: str, column: str | None) -> InputError:
    wanted = f"key named {column!r}" if column else "known password key"
    return InputError(f"{name} is JSON with no {wanted}; name one with --password_column=NAME")


def _read_json(text: str, name: str, column: str | None) -> Form:
    try:
        root = _loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{name} is damaged JSON (at line {error.lineno}); {_HINT}") from None
    except RecursionError:
        raise InputError(f"{name} is JSON that is nested too deep; {_HINT}") from None
    top = root if isinstance(root, dict) else {"items": root}
    if top.get("encrypted") is True or "encKeyValidation_DO_NOT_EDIT" in top:
        raise _encrypted(name, "JSON")
    items = _list(top, "items")
    if top.get("encrypted") is False or any("password" in _get(i, "login", dict) for i in items):
        if isinstance(top.get("items"), list):
            return _vault("a Bitwarden export", _bitwarden(items, name))
    elif vaults := [v for account in _list(top, "accounts") for v in _list(account, "vaults")]:
        return _vault("a 1Password export", _one_password(vaults))
    elif isinstance(root, list) or column:
        objects = root if isinstance(root, list) else [root]
        if form := _form_of_objects("a JSON list", objects[:1000], column):
            entries = (form.split(one) if isinstance(one, dict) else None for one in objects)
            return dataclasses.replace(form, entries=list(entries))
        if column or any(isinstance(value, dict) for value in objects):
            raise _no_password_key(name, column)
    raise InputError(f"{name} is JSON of an unknown kind; {_HINT}")


def _get(value: Any, key: str, kind: type) -> Any:
    """A member, or an empty one of its kind where the document has something else."""
    member = value.get(key) if isinstance(value, dict) else None
    return member if isinstance(member, kind) else kind()


def _list(value: Any, key: str) -> list[Any]:
    return _get(value, key, list)


def _bitwarden(items: list[Any], name: str) -> Iterator[Parsed]:
    for item in items:
        login = _get(item, "login", dict)
        password = _get(login, "password", str)
        if _CIPHER_TEXT.match(password):
            raise _encrypted(name, "JSON")
        if _get(item, "deletedDate", str):
            yield _DELETED
        else:
            user, title = _get(login, "username", str), _get(item, "name", str)
            yield Record(password, 1, user, title=title) if login else _NO_LOGIN
        yield from [_OLD] * len(_list(item, "passwordHistory"))


def _one_password(vaults: list[Any]) -> Iterator[Parsed]:
    for item in (item for vault in vaults for item in _list(vault, "items")):
        item = _get(item, "item", dict) or item  # Early exports wrap each one.
        details = _get(item, "details", dict)
        login = {
            _get(field, "designation", str): _get(field, "value", str)
            for field in reversed(_list(details, "loginFields"))
        }
        # Servers, databases and routers keep theirs in sections.
        fields = [f for section in _list(details, "sections") for f in _list(section, "fields")]
        values = [(_get(field, "id", str), _get(field, "value", dict)) for field in fields]
        user = login.get("username") or _get(dict(values).get("username"), "string", str)
        passwords = [login.get("password", ""), _get(details, "password", str)]
        passwords += [_get(value, "concealed", str) for key, value in values if "password" in key]
        if _get(item, "trashed", bool) or _get(item, "state", str) in ("trashed", "deleted"):
            yield _DELETED
        else:
            title = _get(_get(item, "overview", dict), "title", str)
            yield from (Record(text, 1, user, title=title) for text in passwords if text)
            if not any(passwords):
                yield _NO_LOGIN
        yield from [_OLD] * len(_list(details, "passwordHistory"))


def _read_xml(text: str, name: str) -> Form:
    try:
        root = defusedxml.ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except defusedxml.DefusedXmlException:
        raise InputError(f"{name} is XML or HTML with a DTD, which is unsafe; {_HINT}") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{name} is damaged XML (at line {error.position[0]}); {_HINT}") from None
    except UnicodeError:
        raise InputError(f"{name} is XML that is not valid text; name its --encoding") from None
    if root.tag == "KeePassFile":
        return _vault("a KeePass 2 export", _keepass(root, name))
    if root.tag == "pwlist":
        rows = ([e.findtext(key, "") for key in ("password", "username", "title")] for e in root)
        return _vault("a KeePass 1 export", (Record(p, 1, u, title=t) for p, u, t in rows))
    raise InputError(f"{name} is XML of an unknown kind; {_HINT}")


def _keepass(root: ElementTree.Element, name: str) -> Iterator[Parsed]:
    bin_id = root.findtext("Meta/RecycleBinUUID") or "none"
    bins = (group for group in root.iter("Group") if group.findtext("UUID") == bin_id)
    deleted = set(next(bins, ElementTree.Element("Group")).iter("Entry"))
    old = {entry for history in root.iter("History") for entry in history}
    by_uuid = {e.findtext("UUID"): e for e in root.iter("Entry") if e not in old}

    def referred_to(match: re.Match[str]) -> str:
        """`{REF:P@I:UUID}` stands for the password of the entry with that UUID."""
        other = by_uuid.get(base64.b64encode(bytes.fromhex(match[2])).decode())
        return match[0] if other is None else _keepass_field(other, match[1].upper())

    for entry in root.iter("Entry"):
        password, user, title, site = (
            _BY_UUID.sub(referred_to, _keepass_field(entry, code)) for code in _KEEPASS_FIELDS
        )
        if password and entry.find("String[Key='Password']/Value[@Protected='True']") is not None:
            raise _encrypted(name, "XML")
        if entry in old or entry in deleted:
            yield _OLD if entry in old else _DELETED
        else:
            yield Record(password, 1, user, title=title or site)


def _keepass_field(entry: ElementTree.Element, code: str) -> str:
    return entry.findtext(f"String[Key='{_KEEPASS_FIELDS[code]}']/Value", "")
