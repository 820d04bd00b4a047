"""The audit report: one HTML page with no script, that loads nothing."""

import html
import itertools
import string
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ppsm_jax.audit import tally
from ppsm_jax.audit.findings import counted, percent
from ppsm_jax.audit.summary import WEAK, Figures, summarise
from ppsm_jax.figures import charts
from ppsm_jax.files.escapes import escape
from ppsm_jax.limits import MAX_LENGTH, RATING_NAMES

_RATING_COLOURS = ("#b91c1c", "#ea580c", "#ca8a04", "#65a30d", "#15803d", "#94a3b8")
_CRACKED_COLOURS = ("#7f1d1d", "#b91c1c", "#dc2626", "#ea580c", "#f59e0b", "#94a3b8")  # No green.
_SHOWN = 10  # Rows of a ranking.
_NAMED = 5  # Members of a group that the page names.
_MOST_BLANK, _MOST_GROUPS = 50, 25


def render(audit: tally.Audit, source: str, model: str, summary: str, show_passwords: bool) -> str:
    return render_figures(summarise(audit, source, model, summary, show_passwords))


def render_figures(figures: Figures) -> str:
    wide = (
        _change_first,
        _groups,
        _curve,
        _weaknesses,
        _statuses,
        _breached,
        _named_policies,
        _policies,
    )
    paired = (_ratings, _reuse, _words, _masks, _classes, _block_list, _lengths, _positions)
    findings = [
        "<div><b>{figure}</b> {text}<small>{detail}</small></div>".format_map(
            {key: html.escape(text) for key, text in finding.items()}
        )
        for finding in figures["findings"]
    ]
    template = string.Template(Path(__file__).with_name("template.html").read_text("utf-8"))
    return template.substitute(
        source=_safe(figures["source"]),
        scope=_scope(figures),
        terms=_terms(figures),
        actions=_actions(figures),
        findings="\n".join(findings),
        wide="\n".join(section(figures) for section in wide),
        paired="\n".join(section(figures) for section in paired),
        lists=_blank(figures) + _shared(figures) + _weakest(figures),
        input=_safe(figures["input"]),
    )


def _safe(text: str) -> str:
    return html.escape(escape(text))


def _name(text: str) -> str:
    return f"<bdi>{_safe(text)}</bdi>"


def _code(text: str) -> str:
    return f"<code>{_safe(text)}</code>"


def _section(title: str, lead: str, body: str, kind: str = "") -> str:
    """Nothing, if there is nothing to show."""
    return body and f'<section class="{kind}"><h2>{title}</h2><p>{lead}</p>\n{body}</section>\n'


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A head that starts with # is that of a column of numbers."""
    marks = [' class="n"' * head.startswith("#") for head in heads]

    def row(cells: Iterable[str], tag: str) -> str:
        inner = (f"<{tag}{mark}>{cell}</{tag}>" for mark, cell in zip(marks, cells, strict=True))
        return f"<tr>{''.join(inner)}</tr>\n"

    head = row((head.removeprefix("#") for head in heads), "th")
    body = "".join(row(cells, "td") for cells in rows)
    return (
        body
        and f'<div class="table"><table><thead>{head}</thead><tbody>\n{body}</tbody></table></div>'
    )


def _scrolling(body: str) -> str:
    """Not a fold, since a fold's rows would not be printed."""
    return body and f'<div class="more" tabindex="0">{body}</div>'


def _left(accounts: int, what: str, where: str) -> str:
    """Ends a list that is not whole."""
    if accounts <= 0:
        return ""
    return f'<p class="left">Not listed: {counted(accounts)} {what}. {where}</p>'


def _in_accounts(figures: Figures) -> str:
    name = figures["accounts_file"]
    return f"All are in {_name(name)}." if name else "<kbd>--accounts=FILE.csv</kbd> lists all."


def _amount(part: Figures) -> str:
    return f"{part['accounts']:,} <i>{html.escape(percent(part['share']))}</i>"


def _bars(
    title: str, labels: Iterable[str], shares: Iterable[float], colours: Sequence[str] = ()
) -> str:
    rows = [(label, share, percent(share)) for label, share in zip(labels, shares, strict=True)]
    return charts.bars(title, rows, colours or charts.PALETTE[:1], 120)


def _at_least(figures: Figures, name: str) -> str:
    return "" if figures["exact"][name] else " With so many, counts may be a little low."


def _scope(figures: Figures) -> str:
    distinct = "about " * (not figures["exact"]["reuse"])
    distinct += counted(figures["distinct_passwords"], "distinct password")
    text = f"{counted(figures['accounts'])}, with {distinct}."
    if figures["uncracked"]:
        text = (
            f"{counted(figures['accounts'])}, of which {figures['scored']['accounts']:,} were "
            f"cracked, with {distinct}. Every share is of all accounts, cracked or not."
        )
    if unscored := figures["unscored"]:
        text += f" {unscored:,} more were over {MAX_LENGTH} characters, and have no score."
    if figures["shows_passwords"]:
        return f"{text} <strong>This copy shows passwords and names: guard it.</strong>"
    if figures["shows_names"]:
        return f"{text} <strong>This copy shows names, but no password: guard it.</strong>"
    return f"{text} This copy shows no password and no name."


def _terms(figures: Figures) -> str:
    terms = {
        "Date": figures["date"],
        "Made with": f"ppsm_jax {figures['version']}, model {figures['model']}",
        "Context": ", ".join(figures["context"]) or "none",
        "Policy": figures["policy"] or "none given",
        **({"Disabled accounts": "left out"} if figures["enabled_only"] else {}),
    }
    return "".join(f"<li><i>{name}:</i> {_name(text)}</li>" for name, text in terms.items())


def _actions(figures: Figures) -> str:
    items = "".join(f"<li>{html.escape(action['text'])}</li>" for action in figures["actions"])
    has_disabled = any(row["status"] == "disabled" for row in figures["statuses"])
    lead = "The most urgent first." + " Disabled accounts are not counted here." * has_disabled
    return _section("What to do", lead, items and f"<ol>{items}</ol>", "actions")


def _reasons(row: Figures, figures: Figures) -> str:
    reasons = [f"<strong>Privileged: {', '.join(map(_name, row['groups']))}</strong>"] * bool(
        row["groups"]
    )
    if row["cracked"]:
        rated = "too long to rate" if row["rating"] is None else f"rated {row['rating']}"
        reasons.append(f"Cracked, {rated}" if figures["cracked"] else rated.capitalize())
        reasons += [_why(row)] * bool(row["text"])
    else:
        reasons += [
            "Not cracked",
            *["Shared"] * (row["accounts"] > 1),
            *["Has an LM hash"] * row["lm_hash"],
        ]
    reasons += ["In a public breach"] * row["breached"]
    return ". ".join(reasons) + "."


def _change_first(figures: Figures) -> str:
    rows = [
        (_reasons(row, figures), _enabled(row), _who(row, figures))
        for row in figures["change_first"]
    ]
    body = _scrolling(_table(["Why", "#Accounts", "Who"], rows))
    body += _left(
        figures["change_later"]["accounts"], "to change after these", _in_accounts(figures)
    )
    lead = "A row for each password: by privilege, then by sharing, then by weakness."
    return _section("Change these first", lead, body, "long")


def _groups(figures: Figures) -> str:
    fell = "Cracked" if figures["cracked"] else "Easy to guess"
    rows = [
        (
            f"{_name(group['name'])}: {text}",
            f"{part['accounts']:,} of {group['members']:,}",
            _who(part, figures) or "nobody",
        )
        for group in figures["groups"]
        for text, part in (
            (fell.lower(), group["fell"]),
            ("same password as an everyday account", group["share_with_everyday"]),
        )
    ]
    body = _table(["Group", "#Members", "Who"], rows)
    for group in figures["groups"]:
        where = f"They are in the file of {_name(group['name'])}, but not among these accounts."
        body += _left(group["not_found"], "that nothing is known of", where)
    lead = "An everyday account is one that is in none of these groups, and is no administrator."
    return _section("Privileged groups", lead, body, "long")


def _curve(figures: Figures) -> str:
    steps, shares = map(np.array, figures["curve"].values())
    lead = "The share that falls to an attacker who tries the likeliest passwords first."
    if figures["uncracked"]:
        lead += " Uncracked accounts count as never falling, so the truth may be worse."
    if figures["cracked"]:
        lead += " Every cracked account did fall, whatever its estimate."
    marks = (
        f"<li><b>{html.escape(percent(step['share']))}</b> in under "
        f"{charts.power_of_ten(int(step['guesses_log10']))}</li>"
        for step in figures["under"]
    )
    curve = charts.guessing_curves("Accounts that fall", steps, {"all": shares})
    body = f'<div class="curve">{curve}</div><ul class="marks">{"".join(marks)}</ul>'
    return _section("Accounts that fall, by guesses", lead, body)


def _why(row: Figures) -> str:
    return html.escape(row["text"][:1].upper() + row["text"][1:])


def _weaknesses(figures: Figures) -> str:
    heads = ["The password is", "#Accounts", "#Rated 0 or 1"]
    rows = [(_why(row), _amount(row), _amount(row["weak"])) for row in figures["weaknesses"]]
    lead = "The main fault of each password, where the meter found one."
    return _section("Weaknesses", lead, _scrolling(_table(heads, rows)))


def _statuses(figures: Figures) -> str:
    kinds = [row["status"] for row in figures["statuses"]]
    names = {
        "": "Enabled accounts" if "disabled" in kinds else "Accounts",
        "disabled": "Disabled accounts",
        "machine": "Machine accounts",
        "history": "Earlier passwords",
    }
    rows = [
        [names[row["status"]]]
        + ["–" if row[key] is None else f"{row[key]:,}" for key in ("entries", "cracked", "weak")]
        for row in figures["statuses"]
    ]
    body = _table(["Kind", "#In the dump", "#Cracked", "#Rated 0 or 1"], rows)
    notes = {
        "with_lm_hash": "Accounts with an LM hash, which falls whatever the password",
        "only_lm_cracked": "Uncracked accounts whose LM hash gives all but the password's case",
        "repeat_an_earlier_password": "Accounts that went back to an earlier password",
        "only_changed_a_number": "Accounts that only changed a number in an earlier password",
        "earlier_password_known": "Uncracked accounts with an earlier password that was cracked",
    }
    domain = figures["domain"] or {}
    found = [
        (notes[key], _amount(part), _who(part, figures))
        for key, part in domain.items()
        if part["accounts"]
    ]
    lead = "Machine accounts and earlier passwords are in no other figure."
    lead += " Disabled accounts are." * ("disabled" in kinds)
    more = _section(
        "LM hashes and history",
        "What the dump shows beyond the cracked passwords.",
        _table(["Found", "#Accounts", "Who"], found),
        "long",
    )
    return _section("Kinds of account", lead, body) + more


def _breached(figures: Figures) -> str:
    if not (part := figures["breached"]):
        return ""
    kinds = {"In a breach": part, "Of those, not cracked": part["uncracked"]}
    rows = [
        (name, _amount(one), _who(one, figures) or "nobody")
        for name, one in kinds.items()
        if one is part or one["accounts"]
    ]
    lead = "Accounts whose very password is in the list of breaches."
    return _section("Breached passwords", lead, _table(["Found", "#Accounts", "Who"], rows), "long")


def _named_policies(figures: Figures) -> str:
    rows = [
        (
            f"{_name(policy['name'])}<small>{policy['rules']}</small>",
            *(_amount(policy[key]) for key in ("refused", "accepted", "would_fall")),
            _who(policy["refused"], figures) or "nobody",
        )
        for policy in figures["named_policies"]
    ]
    lead = "What each would make of these passwords. One that it accepts would still fall if an "
    lead += "attacker who knows the policy needs under 10¹⁰ guesses."
    lead += " All that it accepts here were cracked nonetheless." * figures["cracked"]
    table = _table(["Policy", "#Refused", "#Accepted", "#Would still fall", "Who is refused"], rows)
    return _section("Policies", lead, table, "long policies")


def _policies(figures: Figures) -> str:
    rows = [
        [
            f"{policy['min_length']} characters"
            + f", {policy['min_classes']} of 4 classes" * (policy["min_classes"] > 1),
            *(_amount(policy[key]) for key in ("fail", "pass", "pass_but_weak")),
        ]
        for policy in figures["policies"]
        if policy["min_classes"] == 1 or policy["min_length"] in (8, 12)
    ]
    lead = "Who would fail each rule, and who would pass it with a password that is rated 0 or 1."
    table = _table(["At least", "#Fail", "#Pass", "#Pass, yet weak"], rows)
    return _section("Length policies", lead, table)


def _ratings(figures: Figures) -> str:
    label = "cracked, rated {rating}" if figures["cracked"] else "{rating} {name}"
    shares = {label.format_map(row): row["share"] for row in figures["ratings"]}
    if figures["uncracked"]:
        shares["not cracked"] = figures["uncracked"]["share"]
    chart = _bars(
        "Accounts by rating",
        shares,
        shares.values(),
        _CRACKED_COLOURS if figures["cracked"] else _RATING_COLOURS,
    )
    return _section("Ratings", "The steps are at 10³, 10⁶, 10⁸ and 10¹⁰ guesses.", chart)


def _reuse(figures: Figures) -> str:
    lead = "Accounts, by how many have the same password."
    lead += " Equal hashes count, cracked or not." * bool(figures["domain"])
    lead += " Estimated from a sample of the passwords." * (not figures["exact"]["reuse"])
    labels = ["1 account", "2 to 9", "10 to 99", "100 or more"]
    shares = [group["share"] for group in figures["reuse"]]
    return _section("Reuse", lead, _bars("Accounts by reuse", labels, shares))


def _beyond(figures: Figures, ranking: str) -> int:
    return figures["scored"]["accounts"] - sum(row["accounts"] for row in figures[ranking][:_SHOWN])


def _words(figures: Figures) -> str:
    rows = [
        (
            _code(row["word"]) if "word" in row else f"No. {rank}",
            _amount(row),
        )
        for rank, row in enumerate(figures["base_words"][:_SHOWN], 1)
    ]
    lead = "The word that a password is built on, without its case, look-alikes and ending."
    table = _table(["Word", "#Accounts"], rows)
    where = "<kbd>--columns=base_word</kbd> gives each row's."
    table += table and _left(_beyond(figures, "base_words"), "with another word, or none", where)
    return _section("Base words", lead + _at_least(figures, "base_words"), table)


def _masks(figures: Figures) -> str:
    rows = [(_code(row["mask"]), _amount(row)) for row in figures["masks"][:_SHOWN]]
    lead = "As hashcat writes them: ?l is lower case, ?u upper case, ?d a digit and ?s a symbol."
    table = _table(["Mask", "#Accounts"], rows)
    where = "The rows have their passwords."
    where += " A mask that is mostly one password's is withheld." * (not figures["shows_passwords"])
    table += table and _left(_beyond(figures, "masks"), "with another mask", where)
    return _section("Masks", lead + _at_least(figures, "masks"), table)


def _classes(figures: Figures) -> str:
    rows = [(" + ".join(row["classes"]), _amount(row)) for row in figures["classes"]]
    lead = "Accounts, by the kinds of character in their password."
    return _section("Character classes", lead, _table(["Classes", "#Accounts"], rows))


def _block_list(figures: Figures) -> str:
    block_list = figures["block_list"]
    rows = [(counted(row["size"], "word"), _amount(row)) for row in block_list["coverage"]]
    body = _table(["Blocking the first", "#Accounts stopped"], rows)
    lead = "Base words that several accounts use, commonest first, to refuse in new passwords."
    if "words" not in block_list:
        lead += " <kbd>--block_list=FILE</kbd> writes them."
    elif words := "\n".join(map(_safe, block_list["words"])):
        body += f'<pre tabindex="0">{words}</pre>'
    return _section("Block list", lead, body)


def _lengths(figures: Figures) -> str:
    shares = [row["share"] for row in figures["lengths"]]
    longest = len(shares) - 1
    labels = ["up to 4", *map(str, range(5, longest)), f"{longest} or more"]
    chart = _bars("Accounts by password length", labels, [sum(shares[:5]), *shares[5:]])
    return _section("Lengths", "Accounts, by the characters in their password.", chart)


def _positions(figures: Figures) -> str:
    rows = [
        (str(row["position"]) if row["position"] <= tally.POSITIONS else "later", q, f"{q:.2f}")
        for row in figures["positions"]
        for q in [row["mean_q"]]
    ]
    chart = charts.bars("Mean predictability by position", rows) if rows else ""
    lead = "A character's mean probability, given the others."
    return _section("Predictability by position", lead, chart)


def _password(row: Figures) -> str:
    if not row["cracked"] or row["length"] == 0:
        return "<i>blank</i>" if row["cracked"] else "<i>not cracked</i>"
    return _code(row["password"]) if "password" in row else "<i>withheld</i>"


def _enabled(group: Figures) -> str:
    disabled = group["disabled"]
    return (
        f"{group['accounts'] - disabled:,}"
        + f" <small>and {disabled:,} disabled</small>" * bool(disabled)
    )


def _who(group: Figures, figures: Figures, most: int = _NAMED) -> str:
    """Names, if they may be shown, or else lines."""
    labels = [
        _name(name) if name else f"line {line}"
        for line, name in itertools.zip_longest(group["lines"], group.get("names", ()))
    ]
    marked = [
        label + " <i>(disabled)</i>" * (i >= group["enabled_listed"])
        for i, label in enumerate(labels[:most])
    ]
    left, file = len(labels[most:]) + group["unlisted"], figures["accounts_file"]
    where = f"in {_name(file)}" if file else "with <kbd>--accounts</kbd>"
    return ", ".join(marked) + f" <i>and {left:,} more {where}</i>" * bool(left)


def _blank(figures: Figures) -> str:
    lead = f"{counted(figures['blank']['accounts'])} with no password at all."
    return _section("Blank passwords", lead, _who(figures["blank"], figures, _MOST_BLANK))


def _shared(figures: Figures) -> str:
    groups = figures["shared"][:_MOST_GROUPS]
    rows = [(_password(group), _enabled(group), _who(group, figures)) for group in groups]
    lead = "The largest groups of accounts with one password."
    if not figures["shows_names"]:
        lead += " <kbd>--report_names</kbd> shows names, and <kbd>--report_passwords</kbd> all."
    left = sum(row["accounts"] for row in figures["reuse"][1:]) - sum(g["accounts"] for g in groups)
    body = _scrolling(_table(["Password", "#Accounts", "Who"], rows))
    body += body and _left(left, "in smaller groups", _in_accounts(figures))
    return _section("Shared passwords", lead + _at_least(figures, "shared"), body, "long")


def _weakest(figures: Figures) -> str:
    rows, weak = [], [row for row in figures["weakest"] if row["rating"] < WEAK]
    for row in weak:
        cells = [f"{row['rating']} {RATING_NAMES[row['rating']]}"]
        if "password" in row:
            guesses = f"{10 ** row['guesses_log10']:,.0f}"
            cells = [_code(row["password"]) if row["password"] else "<i>blank</i>", guesses]
        where = _name(row["name"]) if row.get("name") else f"line {row['line']}"
        rows.append([*cells, f"{row['accounts']:,}", where, _why(row)])
    heads = ["Password", "#Guesses"] if figures["shows_passwords"] else ["Rating"]
    body = _table([*heads, "#Accounts", "First at", "Why"], rows)
    left = figures["under"][WEAK - 1]["accounts"] - sum(row["accounts"] for row in weak)
    body += body and _left(left, "rated 0 or 1", _in_accounts(figures))
    return _section("Weakest passwords", "Of those rated 0 or 1.", body, "long weakest")
