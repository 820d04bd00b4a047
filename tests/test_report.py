import collections
import csv
import itertools
import json
import re

import made_up_domain
import numpy as np
import pytest
from helpers import CASES, run
from hypothesis import given
from hypothesis import strategies as st

from ppsm_jax.audit import counters, page, stream, summary, tally
from ppsm_jax.audit.policies import Policies
from ppsm_jax.audit.roster import Roster
from ppsm_jax.audit.settings import LIST, InputSummary, Settings
from ppsm_jax.audit.shapes import Shapes
from ppsm_jax.core.texts import Texts
from ppsm_jax.evaluation.speed.browser import find_chromium
from ppsm_jax.files.escapes import unescape
from ppsm_jax.files.records import Record
from ppsm_jax.files.rows import Rows

NT, NO_LM = "0123456789abcdef" * 2, made_up_domain.NO_LM
# Only users' own texts, which may be of any length, may break inside a word.
SPLIT_WORDS = """() => {
  const [texts, split] = [document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), []];
  for (let node; (node = texts.nextNode()); ) {
    if (node.parentElement.closest("bdi, code, pre, footer")) continue;
    for (const word of node.data.matchAll(/\\p{L}+/gu)) {
      const range = new Range();
      range.setStart(node, word.index);
      range.setEnd(node, word.index + word[0].length);
      if (range.getClientRects().length > 1) split.push(word[0]);
    }
  }
  return split;
}"""
SCROLLING = "all => all.filter((one) => /auto|scroll/.test(getComputedStyle(one).overflow)).length"


def kind(c):
    return (
        "digit" if c.isdigit() else "upper" if c.isupper() else "lower" if c.isalpha() else "symbol"
    )


def mask(password):
    return "".join(f"?{kind(c)[0]}" if c.isascii() else "?b" * len(c.encode()) for c in password)


def own_name(row):
    return re.split(r"[\\.]", "\\" + row["account"])[-2]


def tally_of(meter, *chunks, **columns):
    """Each chunk is a list of records. `columns` replace what the meter gives."""
    totals, lines = tally.Tally(Policies(meter.estimator)), itertools.count(1)
    for records in chunks:
        rows = Rows.of([next(lines) for _ in records], records)
        (table,) = stream.score_rows(meter, [rows], [], tally.COLUMNS)
        totals.add(totals.prepare(table | columns))
    return totals


def figures_of(totals, show=False, name=""):
    settings = Settings(model=name, show_passwords=show, show_names=show)
    return summary.summarise(totals, Roster(totals, [], LIST), settings, InputSummary(name, name))


def test_figures_are_weighted_by_count_and_add_up_over_chunks(meter):
    first = [Record("123456", 60), Record("w8$Lp2#zRq5N", 25)]
    totals = tally_of(meter, first, [Record("x" * 300, 7), Record("123456", 15)])
    assert (totals.accounts, totals.unscored, totals.reuse.distinct) == (107, 7, 2)
    assert totals.by_rating.tolist() == [75, 0, 0, 0, 25]
    assert totals.by_length[[6, 12]].tolist() == [75, 25]
    assert totals.guessing_curve()[60] == 75 / 107
    assert totals.reuse.accounts().tolist() == [0, 0, 100, 0]
    assert [(e.first_line, e.accounts) for e in totals.weakest.values()] == [(1, 75), (2, 25)]
    first_q = [q[0] for q in meter.score([record.password for record in first]).q]
    assert totals.q_by_position[0, 0] == pytest.approx(np.dot(first_q, [75, 25]), rel=1e-4)


def test_reuse_is_estimated_in_bounded_memory():
    reuse = counters.Reuse(capacity=8000)
    for start in range(0, 100_000, 10_000):
        passwords = [f"p{i}" for i in range(start, start + 10_000)] + ["top"]
        reuse.add(Shapes(passwords).text_keys(), np.append(np.ones(10_000), 1e4))
    assert not reuse.exact
    assert len(reuse._keys) <= 8000
    assert reuse.distinct == pytest.approx(100_000, rel=0.08)
    np.testing.assert_allclose(reuse.accounts(), [100_000, 0, 0, 100_000], rtol=0.08)


def test_classes_are_those_that_a_policy_counts(meter):
    passwords = ["lantern otter 71", "lantern-otter-71", "密码密码密码密码密码Ab1", " " * 12]
    figures = figures_of(tally_of(meter, list(map(Record, passwords))))
    rules = {(rule["min_length"], rule["min_classes"]): rule for rule in figures["policies"]}
    policy = {"min_length": 12, "min_classes": 3, "min_rating": 0, "refuse_leaked": False}
    assert meter.score(passwords, policy=policy).accepted.tolist() == [False, True, True, False]
    assert [rules[12, classes]["pass"]["accounts"] for classes in (1, 3)] == [4, 2]
    assert sorted(" ".join(row["classes"]) for row in figures["classes"]) == [
        "",
        "lower digit",
        "lower digit symbol",
        "lower upper digit caseless",
    ]


def test_passwords_are_hidden_unless_asked_for(command, data, tmp_path):
    report = tmp_path / "audit.html"
    command("score_file", data, f"--report={report}", "--columns=rating")
    assert "maple" not in report.read_text("utf-8")
    assert report.stat().st_mode & 0o777 == 0o600
    command("score_file", data, f"--report={report}", "--report_passwords")
    assert "<code>maple1</code>" in report.read_text("utf-8")


def test_an_empty_file_gets_a_report(command, tmp_path):
    (empty := tmp_path / "empty").touch()
    assert command("score_file", empty, f"--report={tmp_path / 'audit.html'}").returncode == 0
    assert "0 accounts" in (tmp_path / "audit.html").read_text("utf-8")


@given(st.lists(st.text("aAbñЖ密@0$31 -", max_size=7), max_size=12))
def test_shapes_match_the_obvious_way(passwords):
    shapes = Shapes(passwords)
    assert shapes.masks() == list(map(mask, passwords))
    keys = (shapes.mask_keys(), shapes.text_keys())
    for column, texts in zip(keys, (shapes.masks(), passwords), strict=True):
        assert len(set(column)) == len(set(texts)) == len(set(zip(column, texts, strict=True)))


def test_the_commonest_survive_when_rare_keys_are_forgotten(monkeypatch):
    monkeypatch.setattr(counters, "_MERGED_ROWS", 12_000)
    keys = np.random.default_rng(0).zipf(1.3, 100_000).astype(np.uint64)
    commonest = counters.Commonest(capacity=4000)
    for part in np.split(keys, 20):
        commonest.add(
            part, np.ones(len(part)), Texts.of(list(map(str, part))), np.arange(len(part))
        )
    leaders = commonest.most_common()
    assert not commonest.exact
    assert all(str(key) == example for key, example, _ in leaders)
    assert [(k, n) for k, _, n in leaders[:20]] == collections.Counter(keys).most_common(20)


def test_a_score_on_a_boundary_counts_as_its_rating_does(meter):
    guesses = np.array([2.999, 3, 6, 10])
    figures = figures_of(tally_of(meter, list(map(Record, "abcd")), guesses_log10=guesses))
    assert [row["accounts"] for row in figures["ratings"]] == [1, 1, 1, 0, 1]
    curve = dict(zip(*figures["curve"].values(), strict=True))
    assert [curve[step] for step in (3, 6, 8, 10)] == [0.25, 0.5, 0.75, 0.75]
    assert [step["share"] for step in figures["under"]] == [0.25, 0.5, 0.75, 0.75]


def test_a_lines_warning_is_vague_unless_passwords_are_shown(meter):
    totals = tally_of(meter, [Record("123456"), Record("w8$Lp2#zRq5N")])
    for shown, expected in ((False, "top_1000"), (True, "top_10")):
        figures = figures_of(totals, shown)
        assert [row["warning"] for row in figures["weakest"]] == [expected, ""]


@pytest.fixture(scope="module")
def domain(tmp_path_factory):
    """The entries of 50,000 made-up accounts, and the rows, figures and page that they give."""
    folder = tmp_path_factory.mktemp("domain")
    entries = made_up_domain.write(folder)
    flags = ["--hashes=corp.ntds", "--summary=json", "--report=html", "--report_passwords"]
    flags.append("--columns=account,password,status,guesses_log10,rating,warning,base_word")
    flags += ["--block_list=words", "--groups=Domain Admins.txt"]
    result = run("score_file", "corp.pot", *flags, cwd=folder)
    rows = list(csv.DictReader(result.stdout.splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))
    for row in rows:
        row.update(password=unescape(row["password"]), rating=int(row["rating"]))
    figures, html = ((folder / name).read_text("utf-8") for name in ("json", "html"))
    assert (folder / "words").read_text("utf-8").split() == json.loads(figures)["block_list"][
        "words"
    ]
    return entries, rows, json.loads(figures), html


def test_a_domain_has_a_row_for_each_cracked_account(domain):
    entries, rows, figures, _ = domain
    expected = [entry[:3] for entry in entries if entry[3] and entry[2] != "history"]
    assert [(row["account"], row["password"], row["status"]) for row in rows] == expected
    assert {row["rating"] for row in rows if not row["password"]} == {0}
    assert len(figures["statuses"]) == 4
    known = {password for _, password, _, cracked in entries if cracked}
    for row in figures["statuses"]:
        cracked = [entry[1] in known for entry in entries if entry[2] == row["status"]]
        assert (row["entries"], row["cracked"]) == (len(cracked), sum(cracked))


def test_a_domains_figures_follow_from_its_rows(domain):
    entries, rows, figures, html = domain
    rows = [row for row in rows if row["status"] != "machine"]
    passwords = [row["password"] for row in rows]

    def agrees(part, accounts):
        return (part["accounts"], part["share"]) == (accounts, accounts / 50_000)

    def ranked(items):
        return sorted(collections.Counter(items).items(), key=lambda pair: (-pair[1], pair[0]))

    assert (figures["accounts"], figures["distinct_passwords"]) == (50_000, len(set(passwords)))
    assert agrees(figures["scored"], len(rows))
    assert agrees(figures["uncracked"], 50_000 - len(rows))
    assert agrees(figures["blank"], passwords.count(""))
    assert set(figures["blank"]["names"]) == {row["account"] for row in rows if not row["password"]}
    for i, part in enumerate(figures["ratings"]):
        assert agrees(part, sum(row["rating"] == i for row in rows))
    guesses = np.array([float(row["guesses_log10"]) for row in rows])
    for step, share in zip(*figures["curve"].values(), strict=True):
        assert share == (guesses < step).sum() / 50_000
    for part in figures["lengths"]:
        assert agrees(part, sum(min(len(p), 20) == part["length"] for p in passwords))
    classes = [frozenset(map(kind, password)) for password in passwords]
    for part in figures["classes"]:
        assert agrees(part, classes.count(frozenset(part["classes"])))
    for policy in figures["policies"]:
        passing = [
            row["rating"]
            for row, used in zip(rows, classes, strict=True)
            if len(row["password"]) >= policy["min_length"] and len(used) >= policy["min_classes"]
        ]
        assert agrees(policy["fail"], len(rows) - len(passing))
        assert agrees(policy["pass_but_weak"], sum(rating < 3 for rating in passing))

    warnings = ranked(row["warning"] for row in rows if row["warning"])
    assert [(part["warning"], part["accounts"]) for part in figures["weaknesses"]] == warnings
    for part in figures["weaknesses"]:
        own = [row["rating"] for row in rows if row["warning"] == part["warning"]]
        assert agrees(part["weak"], sum(rating < 3 for rating in own))
        assert part["text"][1:] in html.replace("&#39;", "'")
    named = [row for row in rows if row["password"].lower().startswith(own_name(row) + "#")]
    assert np.mean([row["warning"] == "context" for row in named]) > 0.9

    masks = ranked(map(mask, filter(None, passwords)))
    assert [(part["mask"], part["accounts"]) for part in figures["masks"]] == masks[:25]
    words = ranked(row["base_word"] for row in rows if row["base_word"])
    assert [(part["word"], part["accounts"]) for part in figures["base_words"]] == words[:25]
    assert figures["block_list"]["words"] == [word for word, count in words if count > 1]
    assert agrees(figures["block_list"]["coverage"][0], sum(count for _, count in words[:10]))

    groups = collections.defaultdict(list)
    for name, password, status, _ in entries:
        if status in ("", "disabled"):
            groups[password].append(name)
    sizes = sorted(map(len, groups.values()), reverse=True)
    for part, edges in zip(
        figures["reuse"], itertools.pairwise([1, 2, 10, 100, 9999]), strict=True
    ):
        assert agrees(part, sum(size for size in sizes if size in range(*edges)))
    disabled = {name for name, _, status, _ in entries if status == "disabled"}
    enabled = sorted((len(set(names) - disabled) for names in groups.values()), reverse=True)
    assert [group["accounts"] - group["disabled"] for group in figures["shared"][:500]] == enabled[
        :500
    ]
    by_member = {name: names for names in groups.values() for name in names}
    for group in figures["shared"]:
        names = by_member[group["names"][0]]
        assert set(group["names"]) <= set(groups[group["password"]] if group["cracked"] else names)
        assert len(group["names"]) + group["unlisted"] == group["accounts"] == len(names)
    assert figures["weakest"][0]["guesses_log10"] == guesses.min()

    headlines = re.findall("<div><b>(.*?)</b>", html)
    assert headlines[0] == f"{len(rows) / 50_000:.1%}"
    assert headlines[2] == str(sum(not row["password"] and not row["status"] for row in rows))
    assert headlines == [finding["figure"] for finding in figures["findings"]]


def test_nothing_secret_is_shown_unless_asked_for(command, tmp_path):
    entries = made_up_domain.write(tmp_path, 300)
    flags = [f"--{name}={tmp_path / name}" for name in ("report", "summary")]
    command("score_file", tmp_path / "corp.pot", f"--hashes={tmp_path / 'corp.ntds'}", *flags)
    text = "".join((tmp_path / name).read_text("utf-8") for name in ("report", "summary")).lower()
    secrets = {
        word for entry in entries for word in re.findall("[a-z]+", " ".join(entry[:2]).lower())
    }
    secrets -= {"password", "history", "administrator"}
    assert not [secret for secret in secrets if len(secret) > 4 and secret in text]
    assert "hidden" not in text
    assert (tmp_path / "summary").stat().st_mode & 0o777 == 0o600


def test_the_commonest_password_cannot_be_worked_out_from_what_is_shown(command, tmp_path):
    (path := tmp_path / "list").write_text(
        "123456789\n" * 147 + "".join(f"otter{i}\n" for i in range(100, 400))
    )
    command("score_file", path, f"--summary={tmp_path / 'json'}")
    figures = json.loads(text := (tmp_path / "json").read_text())
    assert (figures["shared"][0]["accounts"], figures["shared"][0]["length"]) == (147, None)
    assert [row["mask"] for row in figures["masks"]] == ["?l" * 5 + "?d" * 3]
    assert not re.search(r"top_100?\b|\b100? most common", text)


@pytest.mark.parametrize(
    ("word", "passwords"),
    [
        (
            "brightwell",
            "Br1ghtw3ll brightwell#ops Brightwell1 llewthgirB b.r.i.g.h.t.w.e.l.l 2024BRIGHTWELL!",
        ),
        ("password", "P@ssw0rd Password1 p4$$word!! password123"),
        ("summer", "Summer2024! $ummer24 summer1"),
        ("zorblattix", "Zorblattix1 z0rbl@ttix!"),
        ("müller", "Müller1"),
        ("", "1qaz@WSX 123456 q7#Zx2"),
    ],
)
def test_base_words_come_from_the_parse(meter, word, passwords):
    found = meter.score(passwords.split(), columns=["base_word"]).base_word
    assert dict(zip(passwords.split(), found, strict=True)) == dict.fromkeys(
        passwords.split(), word
    )


def test_the_join_finds_lm_hashes_history_and_other_forms(command, tmp_path):
    lm, other = "a1" * 8 + "b2" * 8, NT[::-1]
    dump = [
        "[*] Dumping Domain Credentials (domain\\uid:rid:lmhash:nthash)",
        *[f"ada:1001:{NO_LM}:{NT.upper()}:::"] * 2,
        f"ada_history0:1001:{NO_LM}:{other}:::",
        f"ada_history1:1001:{NO_LM}:{NT}:::",
        f"bob:1002:{lm}:{other}::: (Enabled=False) (Locked=False)",
        f"cy:{NT}",
    ]
    (tmp_path / "dump").write_text("\r\n".join(dump), "utf-16")
    (tmp_path / "pot").write_text(f"$NT${NT}:a:b\n$LM${lm[:16]}:PASSWOR\n{lm[16:]}:D\n{other}:\n")
    flags = [f"--hashes={tmp_path / 'dump'}", f"--summary={tmp_path / 'json'}", "--noheader"]
    result = command("score_file", tmp_path / "pot", *flags, "--columns=line,account,password")
    assert result.stdout == "2\tada\ta:b\n6\tbob\tPASSWORD\n7\tcy\ta:b\n"
    assert "7 lines gave 3 rows; 2 of password history" in result.stderr
    figures = json.loads((tmp_path / "json").read_text())
    assert [part["accounts"] for part in figures["domain"].values()] == [1, 1, 1, 0, 0, 0]
    assert [row["status"] for row in figures["statuses"]] == ["", "disabled", "history"]


def test_johns_tally_gives_the_uncracked_accounts(command, tmp_path):
    command("score_file", CASES / "files/john-show-shadow.txt", f"--summary={tmp_path / 'json'}")
    figures = json.loads((tmp_path / "json").read_text())
    assert (figures["accounts"], figures["scored"]["accounts"]) == (31, 24)


def test_the_page_fits_any_screen_and_keeps_text_as_text(domain, meter):
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = find_chromium() or pytest.skip("needs Chromium, on the PATH or in $CHROMIUM")
    text = "x</pre><img src=x><script>y" + "w" * 200
    columns = {"guesses_log10": np.ones(9), "base_word": Texts.of([text] * 9)}
    totals = tally_of(meter, [Record(text, account=text)] * 9, **columns)
    with playwright.sync_playwright() as started:
        flags = ["--disable-background-networking", "--disable-gpu"]
        tab = started.chromium.launch(executable_path=chromium, args=flags).new_page()
        for html in (domain[3], page.render(figures_of(totals, True, text))):
            tab.set_content(html)
            assert tab.locator("img, script").count() == 0
            for width in (320, 700, 1200):
                tab.set_viewport_size({"width": width, "height": 800})
                assert tab.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.locator("pre").inner_text() == text

        tab.set_content(domain[3])
        tab.set_viewport_size({"width": 320, "height": 800})
        assert tab.evaluate(SPLIT_WORDS) == []
        for media in ("screen", "print"):
            tab.emulate_media(media=media)
            assert tab.locator("details").count() == 0
            assert tab.locator("main *").evaluate_all(SCROLLING) == 0
        for media, scheme in itertools.product(("screen", "print"), ("light", "dark")):
            tab.emulate_media(media=media, color_scheme=scheme)
            ink = tab.evaluate("getComputedStyle(document.body).color")
            is_pale = int(re.search(r"\d+", ink)[0]) > 128
            assert is_pale == ((media, scheme) == ("screen", "dark"))
