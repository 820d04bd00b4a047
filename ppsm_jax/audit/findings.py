"""What a reader of the report should do, and the few things to know first, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

_MOST = 4
_POLICY = (12, 1)  # The least length and classes of the policy that is spoken of.


def percent(share: float) -> str:
    """A few accounts among many must not read as none, nor nearly all as all."""
    if 0 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 else f"{share:.1%}"


def counted(number: int, noun: str = "account") -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


# By urgency. Each is said of enabled accounts, and only if there are any.
_ACTIONS = {
    "privileged_fell": ("Reset {} now: the password is {fell}.", "privileged account"),
    "privileged_shared": ("Give {} a password that no everyday account has.", "privileged account"),
    "blank": ("Set a password on {} with none, or disable each.", "account"),
    "breached": ("Reset {} whose password is in a public breach.", "account"),
    "shared": ("Change the shared passwords of {}, the largest groups first.", "account"),
    "fell": ("Change the passwords of {} in all, the weakest first: each is {fell}.", "account"),
    "lm_hash": (
        "Turn LM hashes off, and reset {} with one: it falls whatever the password.",
        "account",
    ),
    "earlier_known": (
        "Reset {} whose earlier password is known, as the new one is often like it.",
        "uncracked account",
    ),
}


def actions(figures: Mapping[str, Any], accounts: Mapping[str, int]) -> list[dict[str, Any]]:
    fell = "cracked" if figures["cracked"] else "easy to guess"
    return [
        {
            "code": code,
            "accounts": accounts[code],
            "text": text.format(counted(accounts[code], noun), fell=fell),
        }
        for code, (text, noun) in _ACTIONS.items()
        if accounts.get(code)
    ]


def of(figures: Mapping[str, Any]) -> list[dict[str, str]]:
    """Each has a `figure` and the `text` that follows it, and then a `detail`."""
    kinds = (_exposure, _blank, _sharing, _policy, _words) if figures["accounts"] else ()
    found = [finding for kind in kinds for finding in kind(figures)][:_MOST]
    return [dict(zip(("figure", "text", "detail"), finding, strict=True)) for finding in found]


def _exposure(figures: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    thousand, million = (percent(step["share"]) for step in figures["under"][:2])
    if figures["uncracked"] is None:
        offline = percent(figures["under"][-1]["share"])
        yield (
            million,
            "of accounts would fall in under a million guesses.",
            f"{thousand} fall in under a thousand, which a login page may allow; "
            f"{offline} fall if even a slow hash is stolen.",
        )
        return
    yield (
        percent(figures["scored"]["share"]),
        f"of accounts were cracked: {figures['scored']['accounts']:,} of {figures['accounts']:,}.",
        f"{million} of all accounts would fall in under a million guesses, and {thousand} in "
        "under a thousand, which a login page may allow.",
    )


def _blank(figures: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    if number := figures["blank"]["accounts"] - figures["blank"]["disabled"]:
        subject = "enabled " * bool(figures["blank"]["disabled"]) + (
            "account has" if number == 1 else "accounts have"
        )
        advice = "That takes no guess at all. Set a password, or disable each."
        yield f"{number:,}", f"{subject} a blank password.", advice


def _sharing(figures: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    share = sum(group["accounts"] for group in figures["reuse"][1:]) / figures["accounts"]
    detail = "No password was seen twice."
    for group in figures["shared"][:1]:
        noun = "enabled account" if group["disabled"] else "account"
        detail = f"The commonest one opens {counted(group['accounts'] - group['disabled'], noun)}."
    if figures["uncracked"] and figures["uncracked"]["accounts"] and not figures["domain"]:
        detail += " Uncracked accounts may share more."
    yield percent(share), "of accounts share their password with another.", detail


def _policy(figures: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    policy = next(p for p in figures["policies"] if (p["min_length"], p["min_classes"]) == _POLICY)
    passing, weak = policy["pass"]["accounts"], policy["pass_but_weak"]["accounts"]
    known = "" if figures["uncracked"] is None else "cracked "
    yield (
        percent(policy["fail"]["share"]),
        f"of accounts have a {known}password of under {_POLICY[0]} characters.",
        f"Of the {passing:,} with a longer one, {weak:,} would still fall in under a million "
        "guesses."
        if passing
        else f"No {known}password is longer.",
    )


def _words(figures: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    for first in figures["block_list"]["coverage"][:1]:
        yield (
            percent(first["share"]),
            f"of accounts build their password on just {counted(first['size'], 'word')}.",
            "A block list would stop these when they are next changed.",
        )
