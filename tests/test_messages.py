import json

import pytest

from ppsm_jax import InputError
from ppsm_jax.core.tables import KINDS, MUTATIONS, WEAKNESSES
from ppsm_jax.meter import messages


def paths(tree, prefix=()):
    if not isinstance(tree, dict):
        return {prefix}
    return {path for key, value in tree.items() for path in paths(value, (*prefix, key))}


@pytest.mark.parametrize("language", messages.languages())
def test_every_bundled_language_says_everything(language):
    own = json.loads((messages.FOLDER / f"{language}.json").read_bytes())
    assert paths(own) == paths(messages.load())
    advice = {code for rule in WEAKNESSES["rules"] for code in rule["advice"]}
    assert set(own["advice"]) == advice | set(WEAKNESSES["cures"].values())
    assert set(own["weaknesses"]) == {rule["code"] for rule in WEAKNESSES["rules"]}
    assert (set(own["parts"]), set(own["twists"])) == (set(KINDS), set(MUTATIONS))


@pytest.mark.parametrize("tag", ["de", "de-AT", "DE_de"])
def test_a_language_changes_the_words_and_not_the_codes(meter, tag):
    english, german = (meter.explain("123456", k=0, language=name) for name in ("en", tag))
    assert english.warning.text == "This is one of the 10 most common passwords."
    assert "häufigsten" in german.warning.text
    assert [m.code for m in (german.warning, *german.advice)] == [
        m.code for m in (english.warning, *english.advice)
    ]


def test_a_translation_is_a_file_and_what_it_lacks_stays_english(command, tmp_path):
    french = {"warning": "C'est {weakness}.", "weaknesses": {"top_10": "un des 10 plus courants"}}
    (path := tmp_path / "fr.json").write_text(json.dumps(french))
    output = command("explain", "123456", f"--language={path}").stdout
    assert "C'est un des 10 plus courants." in output
    assert "Time to crack" in output


@pytest.mark.parametrize(
    "content",
    [
        "{",
        "[]",
        '{"wraning": "x"}',
        '{"ratings": ["faible"]}',
        '{"warning": 1}',
        '{"warning": "{password}"}',
        '{"warning": "{weakness"}',
        '{"warning": "{weakness:d}"}',
        '{"warning": "{weakness.upper}"}',
        '{"warning": "\\u001b[2J"}',
    ],
)
def test_a_malformed_translation_is_refused(tmp_path, content):
    (path := tmp_path / "xx.json").write_text(content)
    with pytest.raises(InputError, match="not a file of messages"):
        messages.load(path)


@pytest.mark.parametrize(("name", "message"), [("xx", "one of de, en"), ("no.json", "cannot read")])
def test_an_absent_language_is_named(command, name, message):
    result = command("explain", "otter7", f"--language={name}")
    assert result.returncode == 1
    assert message in result.stderr
