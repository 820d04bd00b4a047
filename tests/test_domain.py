"""Every account, with its groups and its history, recomputed the obvious way."""

import collections
import csv
import datetime
import json
import re

import made_up_domain
import pytest
from helpers import json_lines

from ppsm_jax import Meter
from ppsm_jax.files.hashes import nt_hash

NT, NO_LM = "0123456789abcdef" * 2, made_up_domain.NO_LM
GROUPS = ",".join(f"{name}.txt" for name in made_up_domain.GROUPS)
Account = collections.namedtuple("Account", "name password status cracked line earlier groups")


@pytest.fixture(autouse=True)
def _one_meter(meter, monkeypatch):
    """Loading the meter anew would be most of each command's time."""
    monkeypatch.setattr(Meter, "load", lambda *_: meter)


@pytest.fixture
def accounts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        made_up_domain, "GROUPS", dict(zip(made_up_domain.GROUPS, (40, 90), strict=True))
    )
    entries = made_up_domain.write(tmp_path, 3000)
    known = {password for _, password, _, cracked in entries if cracked}
    earlier = {
        name.removesuffix("_history0"): p for name, p, status, _ in entries if status == "history"
    }
    people = [name for name, _, status, _ in entries if status in ("", "disabled")]
    groups = {group: people[::step] for group, step in made_up_domain.GROUPS.items()}
    return [
        Account(
            name,
            password,
            status,
            password in known,
            line,
            earlier.get(name) if earlier.get(name) in known else None,
            [g for g in groups if name in groups[g]],
        )
        for line, (name, password, status, _) in enumerate(entries, 1)
        if status != "history"
    ]


@pytest.fixture
def audit(command, tmp_path):
    def run(*flags, inputs=("corp.pot", "--hashes=corp.ntds")):
        outputs = ["--summary=json", "--report=html", "--accounts=who.csv", "--output_format=jsonl"]
        run.result = command("score_file", *inputs, *outputs, *flags)
        assert run.result.returncode in (0, 3), run.result.stderr
        with open(tmp_path / "who.csv", encoding="utf-8-sig") as file:
            who = list(csv.DictReader(file))
        return (
            json.loads((tmp_path / "json").read_text()),
            who,
            (tmp_path / "html").read_text("utf-8"),
        )

    return run


def sharers(accounts):
    by_password = collections.defaultdict(list)
    for one in accounts:
        if one.status != "machine":
            by_password[one.password].append(one)
    return by_password


def without_numbers(text):
    return re.sub(r"\d", "", text)


def test_every_account_has_a_row_with_its_findings(accounts, audit):
    _, who, _ = audit(f"--groups={GROUPS}")
    ratings = {row["account"]: row["rating"] for row in json_lines(audit.result.stdout)}
    by_password, numbers = sharers(accounts), {}
    for one, row in zip(accounts, who, strict=True):
        same = by_password[one.password] if one.status != "machine" else [one]
        changed = one.cracked and one.earlier and one.earlier != one.password
        marks = {
            "cracked": one.cracked,
            "blank": not one.password,
            "lm_hash": one.line % 200 == 4,
            "privileged": one.groups,
            "shares_with_everyday": one.groups and any(not other.groups for other in same),
            "number_changed": changed
            and without_numbers(one.earlier) == without_numbers(one.password) != "",
            "earlier_known": one.earlier and not one.cracked,
        }
        assert row == row | {name: "yes" if mark else "no" for name, mark in marks.items()}
        assert (row["account"], row["status"], int(row["line"])) == (one.name, one.status, one.line)
        assert (row["rating"], row["groups"]) == (
            str(ratings.get(one.name, "")),
            "; ".join(one.groups),
        )
        assert (int(row["shared_by"]), bool(row["sharing_group"])) == (len(same), len(same) > 1)
        assert (
            int(row["password_age_days"])
            == (datetime.date.today() - made_up_domain.day_set(one.line - 1)).days
        )
        assert (
            len(same) == 1 or numbers.setdefault(row["sharing_group"], one.password) == one.password
        )
    assert all(any(row[name] == "yes" for row in who) for name in marks)


def test_groups_history_and_actions_follow_from_the_accounts(accounts, audit):
    figures, who, html = audit(f"--groups={GROUPS}", "--report_names", "--context=northwind")
    people = [row for row in who if row["status"] != "machine"]

    def named(rows, *marks):
        return {row["account"] for row in rows if all(row[mark] == "yes" for mark in marks)}

    for group in figures["groups"]:
        members = [row for row in people if group["name"] in row["groups"]]
        assert (group["members"], group["not_found"]) == (len(members), 0)
        assert set(group["fell"]["names"]) == named(members, "cracked") != set()
        assert set(group["share_with_everyday"]["names"]) == named(members, "shares_with_everyday")
    assert set(figures["domain"]["only_changed_a_number"]["names"]) == named(
        people, "number_changed"
    )
    assert set(figures["domain"]["earlier_password_known"]["names"]) == named(
        people, "earlier_known"
    )

    enabled = [row for row in people if not row["status"]]
    actions = {action["code"]: action["accounts"] for action in figures["actions"]}
    assert next(iter(actions)) == "privileged_fell"
    assert actions["privileged_fell"] == len(named(enabled, "privileged", "cracked"))
    assert actions["fell"] == len(named(enabled, "cracked"))
    assert actions["shared"] == sum(row["shared_by"] != "1" for row in enabled)
    listed = sum(row["accounts"] - row["disabled"] for row in figures["change_first"])
    marked = [
        row
        for row in enabled
        if row["cracked"] == "yes"
        or row["shared_by"] != "1"
        or (row["privileged"] == "yes" and "yes" in (row["lm_hash"], row["earlier_known"]))
    ]
    assert listed + figures["change_later"]["accounts"] == len(marked)
    order = [
        (not row["privileged"], row["disabled"] - row["accounts"])
        for row in figures["change_first"]
    ]
    assert order == sorted(order)
    assert all(
        text in html for text in (figures["date"], figures["version"], "northwind", "who.csv")
    )
    assert not [one for one in accounts if len(one.password) > 9 and one.password in html]
    assert 'class="bar good"' not in html  # Nothing that was cracked is green.


def test_the_administrator_comes_first_with_no_group_and_a_strong_password(accounts, audit):
    first = audit("--report_names")[0]["change_first"][0]
    assert (first["names"], first["rating"], first["cracked"]) == (["Administrator"], 4, True)


def test_disabled_accounts_never_lead_and_can_be_left_out(tmp_path, monkeypatch, audit):
    monkeypatch.chdir(tmp_path)
    dump = [f"old{i}:{2000 + i}:{NO_LM}:{NT}::: (status=Disabled)" for i in range(9)]
    dump += [f"new{i}:{3000 + i}:{NO_LM}:{NT[::-1]}::: (status=Enabled)" for i in range(2)]
    (tmp_path / "corp.ntds").write_text("\n".join([*dump, f"old0_history0:2000:{NO_LM}:{NT}:::"]))
    (tmp_path / "corp.pot").write_text(f"{NT}:123456\n{NT[::-1]}:w8$Lp2#zRq5N\n")
    figures, who, html = audit("--fail_under=3")
    assert (audit.result.returncode, figures["accounts"], len(who)) == (3, 11, 11)
    assert "opens 2 accounts" in html
    assert [row["rating"] for row in figures["change_first"] + figures["weakest"]] == [4, 4]
    figures, who, _ = audit("--fail_under=3", "--enabled_only")
    assert (audit.result.returncode, figures["accounts"], len(who)) == (0, 2, 2)
    assert "10 of disabled accounts" in audit.result.stderr

    cracked = [
        f"{line}:{word}" for line, word in zip(dump[8:10], ("123456", "w8$Lp2#zRq5N"), strict=True)
    ]
    (tmp_path / "joined").write_text("\n".join([*cracked, dump[0], dump[10]]))
    figures, who, _ = audit("--fail_under=3", "--enabled_only", inputs=["joined"])
    assert (audit.result.returncode, figures["accounts"], len(who)) == (0, 2, 1)


def test_several_pot_files_and_dumps_are_as_one(accounts, audit, tmp_path):
    whole, who, _ = audit()
    for name, middle in (("corp.pot", 500), ("corp.ntds", accounts[1501].line - 1)):
        lines = (tmp_path / name).read_text("utf-8").splitlines(keepends=True)
        for half, some in (("a", lines[:middle]), ("b", lines[middle:])):
            (tmp_path / f"{half}.{name}").write_text("".join(some), "utf-8")
    parted, parted_who, _ = audit(
        inputs=["a.corp.pot", "b.corp.pot", "--hashes=a.corp.ntds", "--hashes=b.corp.ntds"]
    )
    assert parted_who == who
    assert [key for key in whole if whole[key] != parted[key]] == ["source", "input"]


@pytest.mark.parametrize(
    "line",
    [
        "{}:$NT${}",
        "{}:{}",
        "{}:::{}:S-1-5-21-7-8-9-1104::",
        "{}:1104:NO LM-HASH" + "*" * 22 + ":{}:::",
    ],
    ids=["JohnNT", "HashcatNT", "Ophcrack", "PWDump"],
)
def test_the_views_of_dsinternals(tmp_path, monkeypatch, audit, line):
    monkeypatch.chdir(tmp_path)
    lines = [line.format("ada", NT), line.format("bob", NT[::-1])]
    lines += [line.format("Guest", "NO NT-HASH" + "*" * 22 if "LM" in line else "")]
    (tmp_path / "corp.ntds").write_text("\r\n".join(["", *lines, "", ""]), "utf-16")
    (tmp_path / "corp.pot").write_text(f"{NT}:w8$Lp2#zRq5N\n")
    _, who, _ = audit("--fail_under=3")
    assert [(row["account"], row["cracked"]) for row in who] == [
        ("ada", "yes"),
        ("bob", "no"),
        ("Guest", "no"),
    ]
    assert audit.result.returncode == 0


def test_groups_as_powerview_lists_them_and_members_who_are_missing(
    accounts, audit, command, tmp_path
):
    names = [accounts[5].name.partition("\\")[2], "nobody"]
    listing = (
        f"GroupName    : Ops\nMemberDomain : corp.local\nMemberName   : {n}\n\n" for n in names
    )
    (tmp_path / "Ops.txt").write_text("".join(listing), "utf-16")
    (group,) = audit("--groups=Ops.txt")[0]["groups"]
    assert (group["name"], group["members"], group["not_found"]) == ("Ops", 1, 1)
    assert "lack 1 of the members of Ops" in audit.result.stderr
    for text, message in [("nobody\n", "no member of the group Ops"), ("\n", "has no members")]:
        (tmp_path / "Ops.txt").write_text(text)
        result = command(
            "score_file", "corp.pot", "--hashes=corp.ntds", "--groups=Ops.txt", "--report=new"
        )
        assert (result.returncode, result.stdout, message in result.stderr) == (1, "", True)


def test_every_privileged_or_machine_account_that_fell_is_on_the_page(accounts, audit, tmp_path):
    _, _, html = audit(f"--groups={GROUPS}", "--report_names")

    def first_cells(section):
        inner = re.search(f'<section class="long {section}">.*?</section>', html, re.S)[0]
        return set(re.findall("<tr><td><bdi>(.*?)</bdi>", inner))

    fallen = {one.name for one in accounts if one.groups and one.cracked}
    everyday = {one.name for one in accounts if not one.groups}
    assert len(fallen) > 38 and "Administrator" in fallen
    assert fallen <= first_cells("privileged") and not everyday & first_cells("privileged")
    with_known_history = {one.name for one in accounts if one.groups and one.earlier} - fallen
    assert with_known_history and with_known_history <= first_cells("privileged")
    machines = {one.name for one in accounts if one.status == "machine" and one.cracked}
    assert first_cells("machines") == machines != set()

    elsewhere = [(tmp_path / name).read_text("utf-8") for name in ("html", "json", "who.csv")]
    text = " ".join([*elsewhere, audit.result.stderr])
    # A password that is a plain word may be one of the report's own.
    secrets = {one.password for one in accounts if one.cracked and not one.password.isalpha()}
    assert [secret for secret in secrets - {""} if secret in text] == []


def lm_case(tmp_path, monkeypatch, pot):
    """The LM hash is that of PASSWOR and D123."""
    monkeypatch.chdir(tmp_path)
    nt = nt_hash("PassworD123")
    dump = [f"Administrator:500:e52cac67419a9a22664345140a852f61:{nt}:::"]
    dump += [f"ada:1001:{NO_LM}:{nt}:::", f"bob:1002:{NO_LM}:{NT}:::"]
    (tmp_path / "corp.ntds").write_text("\n".join(dump))
    (tmp_path / "corp.pot").write_text(f"{pot}\n{NT}:w8$Lp2#zRq5N\n")


@pytest.mark.parametrize(
    "pot",
    [
        "e52cac67419a9a22:PASSWOR\n664345140a852f61:D123",
        "$LM$e52cac67419a9a22:PASSWOR\n$LM$664345140a852f61:$HEX[44313233]",
        "e52cac67419a9a22664345140a852f61:PASSWORD123",
    ],
)
def test_lm_halves_give_the_password_in_its_true_case(tmp_path, monkeypatch, audit, pot):
    lm_case(tmp_path, monkeypatch, pot)
    figures, _, _ = audit("--fail_under=0")
    found = [(row["account"], row["password"]) for row in json_lines(audit.result.stdout)]
    assert found[:2] == [("Administrator", "PassworD123"), ("ada", "PassworD123")]
    assert figures["findings"][0]["figure"] == "100.0%"
    assert audit.result.returncode == 3
    assert "1 account cracked through an LM hash" in audit.result.stderr


def test_one_half_is_no_password_and_no_all_clear(tmp_path, monkeypatch, audit, command):
    lm_case(tmp_path, monkeypatch, "e52cac67419a9a22:PASSWOR")
    figures, _, _ = audit("--fail_under=3")
    assert [row["lm_half_known"] for row in figures["privileged"]] == [True]
    for result in (audit.result, command("score_file", "corp.pot", "--fail_under=3")):
        assert (result.returncode, "PASSWOR" in result.stdout) == (3, False)
        assert "half of an LM hash" in result.stderr.splitlines()[-1]


_ADA, _BOB = f"CORP\\ada:1001:{NO_LM}:{NT}", f"CORP\\bob:1002:{NO_LM}:{NT[::-1]}"
_MARGIN = "SMB         10.0.0.1        445    DC01             "
CONSOLES = {
    "NtdsAudit": f"""{_ADA}:Disabled=False,PasswordLastChanged=202403041015,IsDomainAdmin=True::
CORP\\ada__history_0:1001:{NO_LM}:{NT[::-1]}:::
{_BOB}:Disabled=True,Expired=False,IsDomainAdmin=False::""",
    "NetExec": f"""$ nxc smb 10.0.0.1 -u ada --ntds
{_MARGIN}[*] Windows Server 2022 Build 20348 x64 (name:DC01) (domain:corp.example)
{_MARGIN}[+] Dumping the NTDS, this could take a while
\x1b[1m\x1b[34mSMB\x1b[0m         10.0.0.1        445    DC01             \x1b[33m{_ADA}:::\x1b[0m
{_MARGIN}{_BOB}::: (status=Disabled)""",
    "secretsdump": f"""Impacket v0.12.0 - Copyright Fortra, LLC

[*] Dumping LSA Secrets
CORP\\DC01$:{NO_LM}:{NT}:::
dpapi_machinekey:0x{NT}00112233
 0000   7B 94 01 E5 C8 90 8B 3C  92 BE 98 CA 6E 4F 04 54   {{......<....nO.T
[*] Using the DRSUAPI method to get NTDS.DIT secrets
{_ADA}::: (status=Enabled)
{_BOB}::: (status=Disabled)
CORP\\ada:aes256-cts-hmac-sha1-96:{NT}{NT}""",
    "windows_secrets_dump": f"""msf6 auxiliary(gather/windows_secrets_dump) > run
# SID's:
CORP\\ada: S-1-5-21-1-2-3-1001
# NTLM hashes:
{_ADA}:::
{_BOB}:::
# Full pwdump format:
{_ADA}:Disabled=false,PasswordLastChanged=never,IsDomainAdmin=true::
{_BOB}:Disabled=true,IsDomainAdmin=false::
# Account Info:
- Password last changed: 2024-03-04 10:15:00 UTC""",
    "domain_hashdump": f"""meterpreter > run post/windows/gather/credentials/domain_hashdump
[+] \t{_ADA}
Last Logon: 10:15:00 AM Monday, March 4, 2024
Hash History:
CORP\\ada:1001:{NO_LM}:{NT[::-1]}
{_BOB}
 - Account Disabled
Hash History:""",
}


@pytest.mark.parametrize("tool", CONSOLES)
def test_a_dump_as_its_tool_prints_it(tmp_path, monkeypatch, audit, tool):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "corp.ntds").write_text(CONSOLES[tool], "utf-8")
    (tmp_path / "corp.pot").write_text(f"{NT}:w8$Lp2#zRq5N\n{NT[::-1]}:123456\n")
    _, who, _ = audit("--enabled_only", "--fail_under=3")
    assert [(row["account"], row["cracked"]) for row in who] == [("CORP\\ada", "yes")]
    assert who[0]["groups"] == ("Domain Admins" if "IsDomainAdmin" in CONSOLES[tool] else "")
    assert audit.result.returncode == 0, audit.result.stderr
    (tmp_path / "corp.ntds").write_text(f"{CONSOLES[tool]}\ncy:1003:{NO_LM}:01234", "utf-8")
    audit("--enabled_only", "--fail_under=3")
    assert audit.result.returncode == 3


def test_a_name_cannot_run_as_a_formula(tmp_path, monkeypatch, audit):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "vault.csv").write_text("title,username,password\n@SUM(1),=1+1,otter\n")
    (row,) = audit(inputs=["vault.csv"])[1]
    assert (row["title"], row["account"]) == ("'@SUM(1)", "'=1+1")
    assert (tmp_path / "who.csv").stat().st_mode & 0o777 == 0o600
