"""`check`, the API, Python, Django and Node give one verdict, each with its default settings."""

import contextlib
import csv
import functools
import io
import json
import os
import re
import shutil
import sys

import disguises
import django
import generated
import helpers
import pytest
from django.core.exceptions import ValidationError
from django.utils import translation
from fastapi.testclient import TestClient
from test_agreement import AS_NODE, in_node

from ppsm_jax import Meter, Policy
from ppsm_jax.integrations import api
from ppsm_jax.integrations.django import StrengthValidator

_ENDS_A_PASSWORD_OR_IS_NO_TEXT = re.compile("[\n\0\ud800-\udfff]")


@pytest.fixture(scope="module")
def cases():
    """Each is a password, a policy as JSON, a context and a language."""
    varied = dict.fromkeys([*generated.varied(5, 2500), *disguises.passwords(5, 2500)])
    varied = [text for text in varied if text and not _ENDS_A_PASSWORD_OR_IS_NO_TEXT.search(text)]
    assert len(varied) >= 4000
    policies, contexts = ["nist", "nist-mfa", "windows"], [[], [], *disguises.CONTEXTS[:3]]
    rows = [(case["password"], case["policy"], case["context"]) for case in helpers.policy_cases()]
    rows += [(text, policies[i % 3], contexts[i % 5]) for i, text in enumerate(varied[:4000])]
    return [
        (password, json.dumps(policy), tuple(context), ["en", "de"][i % 2])
        for i, (password, policy, context) in enumerate(rows)
    ]


@pytest.fixture(scope="module")
def load_once():
    """Each way in still chooses its own settings, but those that agree share a meter."""
    load = functools.cache(Meter.load)

    def with_hashable_lexicon(*arguments, lexicon="full", **options):
        lexicon = lexicon if isinstance(lexicon, str) else tuple(lexicon)
        return load(*arguments, lexicon=lexicon, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Meter, "load", with_hashable_lexicon)
        yield


@pytest.fixture(scope="module", autouse=True)
def _django_project():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(helpers.ROOT / "examples" / "django")
        patch.setenv("DJANGO_SETTINGS_MODULE", "signup.settings")
        django.setup()
        yield


def outcome(decision):
    return decision["accepted"], [(one["code"], one["text"]) for one in decision["violations"]]


def from_check(cases, command, monkeypatch, tmp_path):
    @functools.cache
    def flags(policy, context):
        source = json.loads(policy)
        if not isinstance(source, str):
            source = tmp_path / f"{flags.cache_info().currsize}.json"
            source.write_text(policy)
        csv.writer(words := io.StringIO(), lineterminator="").writerow(context)
        return f"--policy={source}", f"--context={words.getvalue()}"

    for password, policy, context, language in cases:
        reading, writing = os.pipe()
        os.write(writing, password.encode(errors="surrogateescape") + b"\0")
        os.close(writing)
        with open(reading) as stdin:
            monkeypatch.setattr(sys, "stdin", stdin)
            done = command("check", "--json", f"--language={language}", *flags(policy, context))
        accepted, reasons = outcome(json.loads(done.stdout))
        assert done.returncode == (0 if accepted else 3)
        yield accepted, reasons


def from_api(cases):
    with contextlib.ExitStack() as clients:

        @functools.cache
        def client(policy):
            app = api.create_app(Meter.load(), Policy.load(json.loads(policy)))
            return clients.enter_context(TestClient(app))

        for password, policy, context, language in cases:
            body = {"password": password, "context": context, "language": language}
            headers = {"Content-Type": "application/json"}
            # In ASCII, since one of the policy's cases is not text that UTF-8 can hold.
            response = client(policy).post("/check", content=json.dumps(body), headers=headers)
            yield outcome(response.json())


def from_django(cases):
    @functools.cache
    def validator(policy, context):
        return StrengthValidator(policy=json.loads(policy), context=context)

    for password, policy, context, language in cases:
        errors = []
        with translation.override(language):
            try:
                validator(policy, context).validate(password)
            except ValidationError as refusal:
                errors = refusal.error_list
        yield not errors, [(one.code.removeprefix("password_"), one.message) for one in errors]


def from_node(cases, command, tmp_path):
    assert command("export", tmp_path / "ppsm").returncode == 0
    calls = [
        ("check", password, json.loads(policy), context, {"language": language})
        for password, policy, context, language in cases
    ]
    return map(outcome, in_node(tmp_path / "ppsm", calls, options=AS_NODE))


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node")
def test_every_way_in_gives_the_same_verdict_and_reasons(
    cases, load_once, command, monkeypatch, tmp_path
):
    decisions = (
        Meter.load().check(password, json.loads(policy), context, language=language)
        for password, policy, context, language in cases
    )
    expected = [outcome(decision.to_json()) for decision in decisions]
    assert 0.2 < sum(accepted for accepted, _ in expected) / len(cases) < 0.8
    assert len({code for _, reasons in expected for code, _ in reasons}) >= 8

    others = {
        "check": from_check(cases, command, monkeypatch, tmp_path),
        "the API": from_api(cases),
        "Django": from_django(cases),
        "Node": from_node(cases, command, tmp_path),
    }
    differences = [
        (name, case, theirs, ours)
        for name, outcomes in others.items()
        for case, theirs, ours in zip(cases, outcomes, expected, strict=True)
        if theirs != ours
    ]
    assert differences == []
