"""What a reader of the report should do, and the few things to know first, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

from ppsm_jax.audit.settings import DOMAIN, NOUNS, POT, VAULT
from ppsm_jax.wording import counted, percent, plural

_Figures = Mapping[str, Any]
_Finding = tuple[str, str, str]  # A figure, the text that follows it, and a detail.

_MAX_FINDINGS = 6
_LENGTH_RULE = (12, 1)  # The finding on length is about this min_length and min_classes.

# The most urgent first. Each has a sentence and an adjective: {} becomes "3 privileged accounts".
_ACTIONS = {
    "privileged_fell": ("At once, reset {} whose password {fell}.", "privileged"),
    "machines": ("Reset {} whose password {fell}.", "machine"),
    "privileged_shared": ("Give {} a password that no everyday account has.", "privileged"),
    "blank": ("Disable {} whose password is blank, or set one.", ""),
    "breached": ("Reset {} whose password is in a public breach.", ""),
    "shared": ("End the sharing of passwords among {}, the largest groups first.", ""),
    "fell": ("Reset {} whose password {fell}, the weakest first.", ""),
    "refused": ("Reset {} whose password the policy {policy} refuses.", ""),
    "lm_hash": ("Turn LM hashes off, and reset {} with an LM hash, which is easy to crack.", ""),
    "earlier_known": (
        "Reset {} whose earlier password is known, as the new one is often like it.",
        "uncracked",
    ),
    "unrated": ("Look into {} whose password could not be rated: it may be weak.", ""),
}
_REWORDED = {
    VAULT: {
        "breached": "At once, go to the site of {} whose password is in a breach, and change it.",
        "refused": "Change {} whose password the policy {policy} refuses.",
        "shared": "Give each of {} a password of its own: one site's leak now opens another.",
        "fell": "Replace the weak password of {} with one that the password manager makes.",
    },
    # A pot file names nobody, and every password in it is to be changed anyway.
    POT: {
        "blank": "Find the accounts with a blank password, and disable each or set one.",
        "breached": "Start with {} found in a public breach.",
        "shared": "",
        "fell": "Find the accounts behind {} that the cracker found, and reset them.",
        "refused": "Enforce the policy {policy}: it would have refused {}.",
        "unrated": "Look into {} that could not be rated.",
    },
}


def actions(figures: _Figures, accounts: Mapping[str, int]) -> list[dict[str, Any]]:
    """`accounts` says how many each action is for, by its code. One for none is left out."""
    kind, listed = figures["kind"], []
    words = {
        "fell": "was cracked" if figures["cracked"] else "is weak",
        "policy": figures["policy_name"],
    }
    for code, (text, adjective) in _ACTIONS.items():
        text = _REWORDED.get(kind, {}).get(code, text)
        if text and (number := accounts.get(code)):
            whom = counted(number, f"{adjective} {NOUNS[kind]}".strip())
            listed.append({"code": code, "accounts": number, "text": text.format(whom, **words)})
    if causes := figures["unjudged"]:
        text = f"Fix what could not be judged, and run the audit again: {'; '.join(causes)}."
        listed.append({"code": "unjudged", "accounts": 0, "text": text})
    return listed


def headlines(figures: _Figures) -> list[dict[str, str]]:
    """Each has a `figure` and the `text` that follows it, and then a `detail`."""
    if not figures["accounts"]:
        return []
    kinds = (_exposure, _privileged, _policy, _blank, _sharing, _length, _words)
    found = [finding for kind in kinds for finding in kind(figures)][:_MAX_FINDINGS]
    return [dict(zip(("figure", "text", "detail"), finding, strict=True)) for finding in found]


def _having(figures: _Figures, part: _Figures, quality: str) -> tuple[str, str]:
    """Such as "12.0%" and "of accounts have a password under 12 characters: 6 of 50."."""
    noun = NOUNS[figures["kind"]]
    known = "" if figures["uncracked"] is None else "cracked "
    verb = "are" if figures["kind"] == POT else f"have a {known}password that is"
    text = f"of {plural(noun)} {verb} {quality}: {part['accounts']:,} of {figures['accounts']:,}."
    return percent(part["share"]), text


def _exposure(figures: _Figures) -> Iterator[_Finding]:
    noun, total = NOUNS[figures["kind"]], figures["accounts"]
    thousand, million = (percent(step["share"]) for step in figures["under"][:2])
    detail = (
        f"{million} of all would fall in under a million guesses, and {thousand} in under a "
        "thousand, which a login page may allow."
    )
    if not figures["cracked"]:
        yield *_having(figures, figures["weak"], "weak"), detail
    elif figures["uncracked"] is None:
        text = f"{noun} was" if total == 1 else f"{plural(noun)} were"
        yield f"{total:,}", f"{text} cracked. The file does not say how many were not.", detail
    else:
        cracked = total - figures["uncracked"]["accounts"]
        text = f"of accounts were cracked: {cracked:,} of {total:,}."
        yield percent(cracked / total), text, detail


def _privileged(figures: _Figures) -> Iterator[_Finding]:
    if fallen := [account for account in figures["privileged"] if account["fell"]]:
        number = sum(account["accounts"] for account in fallen)
        disabled = sum(account["accounts"] for account in fallen if account["status"])
        verbs = ("was cracked", "were cracked")
        if not figures["cracked"]:
            verbs = ("has a weak password", "have a weak password")
        text = f"account {verbs[0]}" if number == 1 else f"accounts {verbs[1]}"
        detail = f"{number - disabled:,} enabled and {disabled:,} disabled. " if disabled else ""
        yield f"{number:,}", f"privileged {text}.", detail + "See the list below."


def _policy(figures: _Figures) -> Iterator[_Finding]:
    for policy in figures["named_policies"]:
        if policy["is_own"]:
            quality = f"refused by the policy {policy['name']}"
            yield *_having(figures, policy["refused"], quality), f"Its rules: {policy['rules']}."


def _blank(figures: _Figures) -> Iterator[_Finding]:
    disabled = figures["blank"]["disabled"]
    if (number := figures["blank"]["accounts"] - disabled) and figures["kind"] != POT:
        subject = "account has" if number == 1 else "accounts have"
        detail = "That takes no guess at all."
        if disabled:
            subject = f"enabled {subject}"
            detail += f" The same goes for {counted(disabled, 'disabled account')}."
        yield f"{number:,}", f"{subject} a blank password.", detail


def _sharing(figures: _Figures) -> Iterator[_Finding]:
    if figures["reuse"] is None:
        detail = "A pot file lists a hash once, however many accounts have it."
        yield "unknown", "how many accounts share a password.", detail
        return
    noun, total = NOUNS[figures["kind"]], figures["accounts"]
    number = sum(group["accounts"] for group in figures["reuse"][1:])
    detail = "No password was seen twice."
    if figures["shared"]:
        group = figures["shared"][0]
        whom = f"enabled {noun}" if group["disabled"] else noun
        detail = f"The commonest one opens {counted(group['accounts'] - group['disabled'], whom)}."
    if figures["cracked"] and figures["kind"] != DOMAIN:
        detail += " Uncracked accounts may share more."
    text = f"of {plural(noun)} share their password with another: {number:,} of {total:,}."
    yield percent(number / total), text, detail


def _length(figures: _Figures) -> Iterator[_Finding]:
    rule = next(
        p for p in figures["policies"] if (p["min_length"], p["min_classes"]) == _LENGTH_RULE
    )
    passing, weak = rule["pass"]["accounts"], rule["pass_but_weak"]["accounts"]
    detail = f"Of the {passing:,} longer, {weak:,} {'is' if weak == 1 else 'are'} weak."
    if not passing:
        detail = "None is longer."
    if figures["scored"]["accounts"]:
        yield *_having(figures, rule["fail"], f"under {_LENGTH_RULE[0]} characters"), detail


def _words(figures: _Figures) -> Iterator[_Finding]:
    if figures["kind"] == VAULT:  # Its owner sets no rules for others.
        return
    if coverage := figures["block_list"]["coverage"]:
        quality = f"built on just {counted(coverage[0]['size'], 'word')}"
        detail = "A block list would stop these at their next change."
        yield *_having(figures, coverage[0], quality), detail
