"""What a password hash looks like, by its general shape and not by a list of every kind."""

import hashlib
import re
from collections.abc import Sequence

from ppsm_jax.core.texts import to_bytes
from ppsm_jax.files.escapes import unescape
from ppsm_jax.files.lines import CUT, KEPT_END
from ppsm_jax.files.records import share
from ppsm_jax.limits import MAX_LENGTH

HEX = "[0-9a-fA-F]"
HEX_BYTES = re.compile(r"(?:[0-9a-f]{2})*|(?:[0-9A-F]{2})*")
EMAIL = re.compile(r"[^\s:@]+@[^\s:@]+\.\w+")
SEPARATOR = re.compile(r'[\s,;|"]')
_DES = r"[./0-9A-Za-z]{12}[.26AEIMQUYcgkosw]"  # Its last character holds only four bits.
_NET_NTLM = re.compile(rf"([^:]*)::([^:]*):{HEX}{{16,}}:{HEX}{{32,}}:{HEX}{{16,}}(?::(.*))?", re.S)
_KERBEROS = re.compile(r"\$krb5(?:asrep|tgs|pa)\$(?:\d+\$)?\*?([^*:@]+?\$?)[$@]([^$*:]+)[$*:]")
_TAGGED = re.compile(  # Hashes that name their kind, such as `$2b$…` and `{SSHA}…`.
    r"\$(?!HEX\[)[\w,=-]{1,24}\$[^:\s]{16}|\{[\w ,-]{3,16}\}[^:\s]{16}|pbkdf2_\w+\$[^:\s]{16}"
    rf"|\$krb5\w+\$|\*{HEX}{{40}}|0x{HEX}{{32}}|eyJ[\w-]{{12,}}\.[\w-]+\.[\w-]{{20}}"
)
_ALGORITHM_BY_DIGITS = {32: "md5", 40: "sha1", 64: "sha256"}
_LM_HALF = re.compile(rf"(\$LM\$)?({HEX}{{16}})")
_PADDED_BASE64 = re.compile(r"[A-Za-z0-9+/]{27,}==?")
_LONG_HEX = re.compile(rf"{HEX}{{32,}}")
_SHORT_HASH = re.compile(rf"(?:.*[$*])?{HEX}{{16}}|_[./0-9A-Za-z]{{19}}|\(G[\w+/]{{19}}\)")
_BASE64_RUN = re.compile(r"[A-Za-z0-9+/.]{20,}")
_CLASS_CHANGE = re.compile(r"[a-z](?=[A-Z])|[0-9](?=[A-Za-z])")
# Such as `SCRYPT:16384:8:1:salt:digest`.
_DIGEST_AFTER_PARAMETERS = re.compile(
    r"(?i:(?:\w+_)?(?:sha\d+|md5|scrypt|exodus)):(?:\d+:.*?)?[\w+/]{20}"
    rf"|\d{{1,7}}:{HEX}{{16}}:{HEX}{{64}}|{HEX}{{8}}:{HEX}{{8}}:|SCRAM-SHA-\d+\$"
)
_DATE = re.compile(r": \(\d{4}-\d\d-\d\d [\d:+]+\)$")
_DIGEST = re.compile(rf"{HEX}{{8}}|[\w+/.]{{13}}")
_LONG_DIGEST = re.compile(rf"{HEX}{{32}}|[A-Za-z0-9+/]{{40}}")
_WHOLE_IN_ONE_FIELD = re.compile(rf"[${{]|\*{HEX}{{40}}:|(?:{_DES}|_[./0-9A-Za-z]{{19}}):")
# The tagged hashes after which hashcat puts one more field: a salt, or a part of the key.
_WITH_SALT = re.compile(rf"\$BLAKE2\$|\$(?:oldoffice|pdf)\$[^:]+:{HEX}{{10}}:")


def is_hash(text: str) -> bool:
    """Whether it surely is a hash, or holds one: `$2b$10$…`, 32 hex digits, or padded base64."""
    if _TAGGED.match(text) or _LONG_HEX.fullmatch(text) or _PADDED_BASE64.fullmatch(text):
        return True
    return any(len(set(run)) > 5 and not run.isdecimal() for run in _LONG_HEX.findall(text))


def may_be_hash(field: str) -> bool:
    """Looser than `is_hash`: also true of a generated password, but not of an account's name."""
    if _TAGGED.match(field):
        return True
    field = SEPARATOR.split(field)[-1]  # A table's row may hold a hash, and later on a colon.
    if "\\" in field or EMAIL.fullmatch(field):
        return False
    if is_hash(field) or _SHORT_HASH.fullmatch(field):
        return True
    return "@" not in field and any(
        len(_CLASS_CHANGE.findall(run)) > 3 for run in _BASE64_RUN.findall(field)
    )


def are_des(fields: Sequence[str]) -> bool:
    """Whether a column holds DES `crypt` hashes. One alone could be any 13 characters."""
    shaped = share(re.compile(_DES).fullmatch, fields) >= 0.9
    return shaped and share(lambda field: len(_CLASS_CHANGE.findall(field)) > 1, fields) > 0.6


def is_text_in_hex(fields: Sequence[str], hashed: bool) -> bool:
    """Whether a column is passwords in hex. PINs such as 313233 decode too, so need more proof."""
    fields = [field for field in fields if field]

    def is_text(field: str) -> bool:
        raw = bytes.fromhex(field) if HEX_BYTES.fullmatch(field) else b""
        text = raw.decode("utf-8", "replace")
        return len(text) > 2 and text.isprintable() and "\ufffd" not in text

    digits = "".join(fields)
    if digits.isdecimal():
        is_enough = hashed and len(digits) >= 12 * len(fields)
    else:
        is_enough = len(digits) >= (10 if hashed else 32)
    return is_enough and share(is_text, fields) >= 0.9


def nt_hash(password: str) -> str:
    from Cryptodome.Hash import MD4  # OpenSSL 3 has dropped it.

    return MD4.new(password.encode("utf-16-le", "surrogatepass")).hexdigest()


def is_hash_of(digest: str, password: str) -> bool:
    """Whether it is the password's unsalted MD5, NT, SHA-1 or SHA-256 hash."""
    if not (name := _ALGORITHM_BY_DIGITS.get(len(digest))):
        return False
    own = hashlib.new(name, to_bytes(password), usedforsecurity=False).hexdigest()
    return digest.lower() == own or (name == "md5" and digest.lower() == nt_hash(password))


def is_lm_half(digest: str, password: str) -> bool:
    """Whether it is half an LM hash. Old MySQL hashes have 16 digits too, so it is computed."""
    if not (match := _LM_HALF.fullmatch(digest)):
        return False
    raw = to_bytes(unescape(password))
    if match[1] or len(raw) > 7:
        return bool(match[1])
    from Cryptodome.Cipher import DES

    bits = int.from_bytes(raw.ljust(7, b"\0"))
    key = bytes((bits >> shift & 0x7F) << 1 for shift in range(49, -1, -7))
    return DES.new(key, DES.MODE_ECB).encrypt(b"KGS!@#$%").hex() == match[2].lower()


def starts_with_hash(line: str) -> bool:
    first = line.partition(":")[0]
    return bool(may_be_hash(first) or _DIGEST_AFTER_PARAMETERS.match(line) or _NET_NTLM.match(line))


def has_own_salt(line: str) -> bool:
    """Whether the line starts with a hash that no salt field follows."""
    return bool(_WHOLE_IN_ONE_FIELD.match(line)) and not _WITH_SALT.match(line)


def split(line: str) -> tuple[str, str] | None:
    """A pot line's hash and password, or None if it lacks either.

    Hashcat writes a password that has a colon as `$HEX[]`, so there it is the last field. John
    does not, but its hashes hold their own salt, and an unsalted hash can be computed to check.
    """
    digest, colon, password = line.rpartition(":")
    if not colon:
        return None
    if ":" in digest:
        if match := _NET_NTLM.fullmatch(line):
            if match[3] is None:
                return None
            digest, password = line[: match.start(3) - 1], match[3]
        elif is_hash_of(*(unsalted := line.split(":", 1))):
            digest, password = unsalted
        elif has_own_salt(line):
            fields = line.split(":")
            ends = [i for i, field in enumerate(fields[:-1]) if _LONG_DIGEST.search(field)]
            end = max(ends, default=0) + 1
            digest, password = ":".join(fields[:end]), ":".join(fields[end:])
    if len(password) < KEPT_END:
        password = password.removesuffix(CUT)  # The cut fell in the hash.
    if len(password) > MAX_LENGTH and digest.startswith(("$krb5", "$luks")) and is_hash(password):
        return None  # The rest of a hash that holds a colon.
    if "$DCC2$" in digest and _DATE.search(line):
        return None  # As secretsdump lists cached logons.
    return (digest, password) if _DIGEST.search(digest) or _TAGGED.match(digest) else None


def owner(digest: str) -> str:
    """The account that a NetNTLM or Kerberos hash names, if it is one."""
    match = (_KERBEROS if digest.startswith("$") else _NET_NTLM).match(digest)
    return f"{match[2]}\\{match[1]}".removeprefix("\\") if match and match[1] else ""
