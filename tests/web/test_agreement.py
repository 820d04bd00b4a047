"""The exported meter, run in Node, against Python's with the same lexicon."""

import dataclasses
import json
import shutil
import subprocess

import helpers
import numpy as np
import pytest
import vectors
from disguises import CONTEXTS, passwords

from ppsm_jax import Meter, compat
from ppsm_jax.core.tables import KINDS, MUTATIONS
from ppsm_jax.lexicons.lexicon import PACKS
from ppsm_jax.limits import MAX_CONTEXT
from ppsm_jax.meter.policy import VIOLATIONS
from ppsm_jax.meter.suggestions import most_gained
from ppsm_jax.web import export

pytestmark = pytest.mark.skipif(not shutil.which("node"), reason="needs Node")

CALL = """
const [folder, model, calls, options] = JSON.parse((await import("node:fs")).readFileSync(0));
const meter = await (await import(`${folder}/ppsm.js`)).Meter.load(model, options);
console.log(JSON.stringify(calls.map(([method, ...values]) => {
  try { return meter[method](...values); } catch (error) { return String(error); }
})));"""


AS_A_PAGE, AS_NODE = {"lexicon": "browser"}, {}


def in_node(folder, calls, model=None, script=CALL, options=AS_A_PAGE):
    """What each of the meter's methods returns, or the error that it throws."""
    given = json.dumps([folder.as_uri(), model and str(model), calls, options])
    argv = ["node", "--input-type=module", "--eval", script]
    done = subprocess.run(argv, input=given, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module", params=["WebAssembly", "translation"])
def either_core(request, exported, tmp_path_factory):
    """The export, with only one form of the core left in it."""
    folder = tmp_path_factory.mktemp("one-core") / "ppsm"
    shutil.copytree(exported, folder, ignore=shutil.ignore_patterns("node"))
    other = "core/core.generated.js" if request.param == "WebAssembly" else "ppsm-core.wasm"
    (folder / other).unlink()
    return folder


def outline(parts):
    return [
        (part["start"], part["end"], part["kind"], part["text"], *part["twists"]) for part in parts
    ]


def compare(meter, folder, texts, loading=AS_A_PAGE):
    """Checks every password, and returns the explanations."""
    calls = [
        ("score", text, CONTEXTS[i // 3 % 4] if i % 3 else [], {"language": ["en", "de"][i % 2]})
        for i, text in enumerate(texts)
    ]
    explanations, results = [], in_node(folder, calls, options=loading)
    for (_, text, context, options), js in zip(calls, results, strict=True):
        why, where = meter.explain(text, context, k=0, **options).to_json(), (text, context)
        for key in ("guesses_log10", "log_score"):
            assert js[key] == pytest.approx(why[key], abs=2e-3, rel=1e-5), where
        np.testing.assert_allclose(js["q"], why["q"], atol=1e-5, rtol=1e-3)
        assert outline(js["parts"]) == outline(why["parts"]), where
        shares = [[part["guesses_log10"] for part in one["parts"]] for one in (js, why)]
        np.testing.assert_allclose(*shares, atol=5e-3)
        for key in ("rating", "warning", "advice", "reasons", "note"):
            assert js[key] == why[key], where
        explanations.append(why)
    return explanations


@pytest.fixture(scope="module")
def python():
    return Meter.load(precision="float32", lexicon="browser")


def test_the_vectors(exported):
    """`test_web.py` checks them in the core's translation to JavaScript."""
    rows = vectors.read()
    scores = in_node(exported, [("score", row["password"], row["context"]) for row in rows])
    vectors.check([vectors.outcome(score) for score in scores])


def test_nothing_of_a_password_stays_in_the_cores_memory(either_core):
    script = """
    const [folder] = JSON.parse((await import("node:fs")).readFileSync(0));
    const { Meter } = await import(`${folder}/ppsm.js`);
    const core = await (await import(`${folder}/core/load.js`)).startCore();
    const data = await (await import(`${folder}/data.js`)).loadData();
    const meter = new Meter(core, ...data, []);
    const after = (password, name) => {
      meter.score(password, [name]), meter.ranked(password, 1), meter.suggest(password, 2, [name]);
      return Buffer.from(core.memory.buffer.slice());
    };
    const first = after("Zorblatt#1987-maple-maple", "Vexmorland 3.4.1991");
    const second = after("qwertyuioP.2024.ßж密quill", "Quillfeath 9.8.1975");
    console.log(first.compare(second));"""
    assert in_node(either_core, [], script=script) == 0


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("lexicons 0 segment", 1 << 20),
        ("lexicons 0 segment", 1000),
        ("lexicons 0 segment", -4),
        ("lexicons 0 cells shape", [5]),
        ("lexicons 0 cells type", "int8"),
        ("lexicons 0 kinds 0", "walk"),
        ("lexicons 0 costs", []),
        ("tensors masked/output shape", [64, 64]),
        ("tensors left/word rows", 0),
        ("tensors left/word shape", [8]),
        ("additive width", 65),
        ("additive right 0 hashing", [1]),
        ("tensors next/bias type", "int8"),
        ("tokenClasses", [0] * 300),
        ("guessTable y", [1, 2]),
        ("calibration x 3", -1),
        ("costs", [1, 2]),
    ],
)
def test_sizes_that_do_not_fit_are_refused(exported, tmp_path, path, value):
    node = description = json.loads((exported / "ppsm-model.json").read_bytes())
    *way, last = (int(key) if key.isdigit() else key for key in path.split())
    for key in way:
        node = node[key]
    node[last] = value
    description["checksum"] = export.checksum(
        description, (exported / "ppsm-weights.bin").read_bytes()
    )
    (tmp_path / "ppsm-model.json").write_text(json.dumps(description))
    shutil.copy(exported / "ppsm-weights.bin", tmp_path)
    with pytest.raises(AssertionError, match=r"the model's .* (is|are) damaged\n"):
        in_node(exported, [], tmp_path)


@pytest.mark.parametrize("spoilt", ["weights", "description", "checksum"])
def test_damage_that_keeps_the_sizes_is_refused(exported, tmp_path, spoilt):
    description = json.loads((exported / "ppsm-model.json").read_bytes())
    weights = (exported / "ppsm-weights.bin").read_bytes()
    if spoilt == "description":
        description["guessTable"]["y"][-1] += 1
    else:
        weights = weights[: len(weights) // 2].ljust(len(weights), b"\0")
    if spoilt == "checksum":
        del description["checksum"]
    (tmp_path / "ppsm-model.json").write_text(json.dumps(description))
    (tmp_path / "ppsm-weights.bin").write_bytes(weights)
    with pytest.raises(AssertionError, match="the model's weights are damaged"):
        in_node(exported, [], tmp_path)


def test_the_policy_cases(either_core):
    cases = helpers.policy_cases()
    calls = [("check", case["password"], case["policy"], case["context"]) for case in cases]
    found = [[one["code"] for one in js["violations"]] for js in in_node(either_core, calls)]
    assert found == [case["codes"] for case in cases]


class Counted:
    """Breaches that hold every password."""

    def __init__(self, count):
        self.counts = lambda texts: np.full(len(texts), count)


def test_decisions_agree(python, exported):
    own = {
        "min_length": 6,
        "max_length": 20,
        "min_classes": 2,
        "banned": ["love", "sunflower", "пароль"],
    }
    policies, long = ["nist", "nist-mfa", "windows", own], ["filler " * 2000, "Lovelace"]
    counts = [0, 0, 0, 1, 900, 10**8, -1]
    meters = {n: Meter(python.model, "float32", "browser", breached=Counted(n)) for n in counts}
    calls = [
        (
            "check",
            text,
            policies[i % 4],
            [[], long, *CONTEXTS][i // 4 % 6],
            {"language": "de-AT", "breached": counts[i % 7]},
        )
        for i, text in enumerate(passwords(4, 1000))
    ]
    seen = set()
    for (_, *given, options), js in zip(calls, in_node(exported, calls), strict=True):
        expected = dataclasses.asdict(meters[options["breached"]].check(*given, language="de-AT"))
        assert js["guesses_log10"] == pytest.approx(expected.pop("guesses_log10"), abs=3e-3), given
        assert outline(js["parts"]) == outline(expected.pop("parts")), given
        assert {key: js[key] for key in expected} == expected, given
        seen |= {violation["code"] for violation in js["violations"]}
    assert seen == set(VIOLATIONS) - {"not_text"}  # Another test has that.


def test_what_python_takes_for_no_policy_is_none_here(exported):
    wrong = [
        "nsit",
        "",
        [],
        None,
        {"min_lenght": 8},
        {"min_length": "8"},
        {"min_rating": 5},
        {"banned": "acme"},
        {"banned": ["ab"]},
        {"refuse_leaked": "no"},
        {"min_length": 9, "max_length": 8},
    ]
    for error in in_node(exported, [("check", "secret", policy) for policy in wrong]):
        assert error.startswith("RangeError") and "policy" in error


@pytest.mark.parametrize("either_core", ["translation"], indirect=True)
def test_the_translation_agrees(python, either_core):
    compare(python, either_core, passwords(0, 400))


def test_scores_and_explanations_agree(python, exported):
    explanations = compare(python, exported, passwords(0, 3000))
    parts = [part for why in explanations for part in why["parts"]]
    assert {part["kind"] for part in parts} == set(KINDS)
    english = json.loads((helpers.ROOT / "ppsm_jax/meter/languages/en.json").read_bytes())
    said = {words for part in parts for words in part["text"].split(", ")}
    assert {english["twists"][twist] for twist in MUTATIONS} <= said


def test_node_has_the_full_lexicon_by_default(meter, exported):
    compare(meter, exported, passwords(5, 300), AS_NODE)


def test_ones_own_lexicon_is_added_in_a_page_and_in_node(command, tmp_path):
    own, texts = helpers.RELEASED / "v3-lexicon.bin", ["Quorbeckian2031!", *passwords(6, 40)]
    assert command("export", tmp_path, f"--lexicon={own}").returncode == 0
    compare(Meter.load("fast", "float32", ["browser", own]), tmp_path, texts)
    compare(Meter.load("fast", "float32", ["full", own]), tmp_path, texts, AS_NODE)

    (tmp_path / "node" / "stems.bin").write_bytes(b"cut short")
    with pytest.raises(
        AssertionError, match=r"stems\.bin is damaged.*Node needs the export's node/"
    ):
        in_node(tmp_path, [], options=AS_NODE)


def test_packs_agree(exported):
    words = [
        "Rentenversicherungen",
        "Eichhörnchen2024!",
        "подводная лодка",
        "冷蔵庫",
        "chauve-souris",
    ]
    languages = sorted(PACKS)
    python = Meter.load("fast", "float32", [f"browser-{language}" for language in languages])
    compare(python, exported, words + passwords(7, 100), AS_A_PAGE | {"languages": languages})


def test_an_account_and_undecoded_bytes_are_judged_as_in_python(python, exported):
    name, unreadable = (
        "xqzvlorbjattikwuf",
        "Tq7#" + "пароль".encode("cp1251").decode(errors="surrogateescape"),
    )
    cases = [(f"{name}1A", name), (f"{name}1A", ""), ("kT9#vq2Lx!", unreadable), (unreadable, "")]
    calls = [("check", password, "windows", [], {"account": owner}) for password, owner in cases]
    results = in_node(exported, calls)
    assert [js["accepted"] for js in results] == [False, True, False, False]
    for (password, owner), js in zip(cases, results, strict=True):
        expected = python.check(password, "windows", account=owner)
        assert js["violations"] == list(map(vars, expected.violations))
        assert js["rating"] == expected.rating


@pytest.mark.parametrize("lexicon", ["none", "browser,full"])
def test_other_lexicons_agree(command, tmp_path, lexicon):
    assert command("export", tmp_path, f"--lexicon={lexicon}").returncode == 0
    compare(Meter.load("fast", "float32", lexicon.split(",")), tmp_path, passwords(1, 150))


def test_a_released_one_pass_model_agrees(command, tmp_path):
    model = helpers.ROOT / "tests" / "released" / "v1-onepass"
    assert command("export", tmp_path, f"--model={model}").returncode == 0
    python, texts = Meter.load(model, "float32", "browser"), passwords(2, 60)
    texts = [text for text in texts if len(text) < 32]  # Each width is compiled anew.
    compare(python, tmp_path, texts)


def test_a_released_dense_model_agrees(command, tmp_path):
    model = helpers.RELEASED / "v3-ngram-bundle"
    assert command("export", tmp_path, f"--model={model}").returncode == 0
    compare(Meter.load(model, "float32", "browser"), tmp_path, passwords(2, 60))


def test_the_zxcvbn_calls_agree(python, exported, monkeypatch):
    monkeypatch.setattr(compat, "_meter", lambda: python)
    texts = [*filter(str.isascii, passwords(3, 300)), "x7Kq" * 70]  # Offsets differ past U+FFFF.
    texts.append("x7Kq#9Lp\udce9")  # A byte that did not decode.
    results = in_node(exported, [("zxcvbn", text, ["Lovelace", 1815]) for text in texts])

    def without_numbers(result):
        numbers = ("guesses", "guesses_log10", "rank")
        matches = [
            {**match, **dict.fromkeys(match.keys() & numbers)} for match in result["sequence"]
        ]
        return result.keys(), result["score"], result["feedback"], matches

    for text, js in zip(texts, results, strict=True):
        expected = compat.zxcvbn(text, ["Lovelace", 1815], max_length=len(text))
        assert without_numbers(js) == without_numbers(expected)
        assert js["guesses"] == pytest.approx(expected["guesses"], rel=0.01, abs=1)


def test_the_zxcvbn_call_takes_long_user_inputs(exported):
    name = "xqzvlorbjattikwuf"
    calls = [("zxcvbn", name, inputs) for inputs in (["filler " * 3000], ["filler " * 3000 + name])]
    alone, known = in_node(exported, calls)
    assert (alone["score"], known["score"]) == (4, 0)


def test_the_likeliest_symbols_agree(python, exported):
    text = "Sunflower#27"
    ranked = in_node(exported, [("ranked", text, i) for i in range(len(text))])
    likeliest = ["".join(entry["symbol"] for entry in row[:10]) for row in ranked]
    assert likeliest == [row[:10] for row in python.explain(text).ranked]


def test_suggestions_are_stronger_and_honest(python, exported):
    texts, context = ["football", "lovelace1815", "qwerty", "🦦sunshine", "x7Kq"], CONTEXTS[0]
    calls = [("suggest", text, i, context, 4) for text in texts for i in range(len(text))]
    groups = in_node(exported, calls)
    assert max(map(len, groups)) == 4
    for (_, text, i, *_), group in zip(calls, groups, strict=True):
        changed = [text[:i] + one["symbol"] + text[i + 1 :] for one in group]
        assert [one["password"] for one in group] == changed
        before, *after = python.score([text, *changed], context).guesses_log10
        honest = np.minimum(after, before + most_gained(len(text)))
        np.testing.assert_allclose([one["guesses_log10"] for one in group], honest, atol=2e-3)
        np.testing.assert_allclose([one["scored_log10"] for one in group], after, atol=2e-3)
        assert (honest > before).all() and (after <= honest + 1.002).all()


def test_an_emoji_or_an_accented_letter_gets_no_substitute(exported):
    calls = [("suggest", text, 3) for text in ("lov🦦", "love\u0301", "abc1️⃣")]
    assert in_node(exported, calls) == [[], [], []]


def test_bad_input_is_refused_without_repeating_it(exported):
    fits, too_long = ["🦦" * (MAX_CONTEXT - 1), "x"], "secret" * 50
    accepted, unscored, *errors = in_node(
        exported,
        [
            ("score", "secret", fits),
            ("score", too_long),
            ("score", "secret", [*fits, "x"]),
            ("score", "secret", "acme"),
            ("score", "secret", [7]),
            ("score", 1234),
            ("suggest", "secret", 6),
            ("ranked", too_long, 0),
            ("score", "secret", [], {"language": "tlh"}),
            ("score", "secret", [], {"language": {"advice": {"longr": "Longer."}}}),
            ("score", "secret", [], {"language": {"warning": "{password}"}}),
        ],
    )
    assert (accepted["rating"], unscored["rating"], unscored["parts"]) == (0, None, [])
    expected = ["limit is 8192", "list of", "list of", "a string", "position", "too long"]
    for error, words in zip(errors, [*expected, "de, en", "/advice", "/warning"], strict=True):
        assert words in error and "secret" not in error


def test_messages_of_one_s_own_need_no_code(python, exported, tmp_path):
    own = {"warning": "C'est {weakness}.", "weaknesses": {"top_10": "l'un des dix premiers"}}
    (tmp_path / "fr.json").write_text(json.dumps(own))
    (js,) = in_node(exported, [("score", "123456", [], {"language": own})])
    why = python.explain("123456", language=tmp_path / "fr.json").to_json()
    assert (js["warning"], js["advice"]) == (why["warning"], why["advice"])
    assert js["warning"]["text"] == "C'est l'un des dix premiers."
