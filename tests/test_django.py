"""The validator, in the project of examples/django."""

import datetime
import functools
import json
import types

import django
import pytest
import range_service
from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.test import Client, utils
from django.utils import translation
from helpers import ROOT, policy_cases

from ppsm_jax import Meter
from ppsm_jax.integrations.django import StrengthValidator
from ppsm_jax.meter import messages

STRONG, NAME = "lantern otter quarry fudge 7&k", "Vrakonzhielupta"


@pytest.fixture(scope="module", autouse=True)
def _project():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "examples" / "django")
        patch.setenv("DJANGO_SETTINGS_MODULE", "signup.settings")
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright may have left a loop running.
        patch.setattr(Meter, "load", functools.cache(Meter.load))  # Validators share their meters.
        django.setup()
        utils.setup_test_environment()
        databases = utils.setup_databases(verbosity=0, interactive=False)
        # The default hasher is slow by design, and would be most of a sign-up's time.
        quick = ["django.contrib.auth.hashers.MD5PasswordHasher"]
        with utils.override_settings(PASSWORD_HASHERS=quick):
            yield
        utils.teardown_databases(databases, verbosity=0)
        utils.teardown_test_environment()


def sign_up(password, language="en", **fields):
    """The form's errors, and the page."""
    from django.contrib.auth.models import User

    form = {"username": "ada", "password1": password, "password2": password, **fields}
    response = Client(headers={"accept-language": language}).post("/", form, follow=True)
    errors = response.context["form"].errors.as_data() if "form" in response.context else {}
    assert User.objects.all().delete()[0] == (not errors)
    return [error for field in errors.values() for error in field], response.content.decode()


def codes(errors):
    return [error.code.removeprefix("password_") for error in errors]


def refusal(validator, password, user=None):
    with pytest.raises(ValidationError) as raised:
        validator.validate(password, user)
    return raised.value


def test_a_strong_password_makes_an_account():
    errors, page = sign_up(STRONG)
    assert not errors
    assert "Your account is ready" in page


def test_a_weak_password_is_refused_with_the_reason(meter):
    error, why = refusal(StrengthValidator(), "iloveyou"), meter.explain("iloveyou", k=0)
    assert error.code == "password_too_weak"
    assert error.params == {"rating": 0, "min_rating": 3, "warning": why.warning.code}
    assert all(message.text in error.messages[0] for message in (why.warning, *why.advice))


def test_the_page_gives_each_violation_and_not_the_password():
    errors, page = sign_up("iloveyou")
    assert codes(errors) == ["too_short", "leaked", "too_weak"]
    assert all(error.message in page for error in errors)
    assert "must be hard to guess" in page
    assert "iloveyou" not in page


def test_a_refusal_is_on_the_password_and_a_mismatch_on_its_confirmation():
    for confirmation, field in [("iloveyou", "password1"), ("iloveyuo", "password2")]:
        form = {"username": "ada", "password1": "iloveyou", "password2": confirmation}
        assert list(Client().post("/", form).context["form"].errors) == [field]


def test_the_policy_cases():
    for case in policy_cases():
        validator = StrengthValidator(
            policy=case["policy"], context=case["context"], lexicon="browser"
        )
        if case["codes"]:
            assert codes(refusal(validator, case["password"]).error_list) == case["codes"]
        else:
            assert validator.validate(case["password"]) is None


def test_windows_takes_the_user_name_whole_and_the_persons_name_in_parts():
    user = types.SimpleNamespace(username="svc_backup", first_name="Anne-Marie", last_name="Li")
    validator = StrengthValidator(policy="windows")
    assert validator.validate("Xq7#vSvc92!kLpw", user) is None
    assert codes(refusal(validator, "Xq7#vMarie92!kLpw", user).error_list) == ["holds_name"]


def test_breaches_refuse_with_or_without_a_policy():
    with range_service.serving({STRONG: 1}) as service:
        for options in ({}, {"policy": "nist"}):
            validator = StrengthValidator(breached=service.address, **options)
            assert codes(refusal(validator, STRONG).error_list)[0] == "breached"
            assert validator.validate(STRONG + "!") is None


@pytest.mark.parametrize("field", ["username", "first_name", "last_name", "email"])
def test_the_users_attributes_are_context(field):
    assert not sign_up(f"{NAME}1")[0]
    errors, _ = sign_up(f"{NAME}1", **{field: NAME + "@example.com" * (field == "email")})
    assert "context" in codes(errors)


def test_the_sites_name_is_context():
    assert "context" in codes(sign_up("QuillfeatherBooks1")[0])


@pytest.mark.parametrize(("language", "used"), [("de", "de"), ("de-AT", "de"), ("ja", "en")])
def test_messages_are_in_the_requests_language(language, used):
    _, page = sign_up("iloveyou", language)
    assert messages.load(used)["violations"]["leaked"] in page
    with translation.override(language):
        (said,) = refusal(StrengthValidator(), "iloveyou").messages
    assert ("schwer zu erraten" in page) == ("zu leicht" in said) == (used == "de")


def test_a_file_adds_a_language(tmp_path):
    (tmp_path / "fr.json").write_text(json.dumps({"warning": "Deviné à 100 %."}))
    validator = StrengthValidator(translations={"fr": tmp_path / "fr.json"})
    with translation.override("fr-ca"):
        assert "Deviné à 100 %." in refusal(validator, "iloveyou").messages[0]
    with translation.override(None):
        assert "This is" in refusal(validator, "iloveyou").messages[0]


def test_a_password_that_is_too_long_to_score_is_refused():
    (error,), page = sign_up("a" * 100_000)
    assert error.code == "password_too_long"
    assert "at most 256 characters" in page
    assert refusal(StrengthValidator(), "a" * 257).code == "password_too_long"


@pytest.mark.parametrize("options", [{}, {"min_rating": 0}, {"policy": "nist"}])
def test_bytes_that_did_not_decode_are_refused(options):
    password = STRONG + b"\xe9".decode("utf-8", "surrogateescape")
    assert codes(refusal(StrengthValidator(**options), password).error_list) == ["not_text"]


def test_a_long_attribute_hides_no_other():
    user = types.SimpleNamespace(username="filler " * 100_000, first_name=None, last_name=NAME)
    validator = StrengthValidator()
    assert refusal(validator, NAME, user).params["warning"] == "context"
    assert validator.validate(STRONG, user) is None


def test_a_custom_user_model_gives_its_own_fields():
    born = datetime.date(1931, 11, 23)
    user = types.SimpleNamespace(USERNAME_FIELD="handle", handle=NAME, born=born)
    validator = StrengthValidator(user_attributes=["born", "absent"])
    for password in (NAME, "23111931"):
        assert refusal(validator, password, user).params["warning"] == "context"


def test_the_minimum_is_the_lowest_rating_that_passes(meter):
    rating = meter.explain("Xq7#", k=0).rating
    assert StrengthValidator(rating).validate("Xq7#") is None
    assert refusal(StrengthValidator(rating + 1), "Xq7#").params["rating"] == rating


@pytest.mark.parametrize(
    "options",
    [
        {"min_rating": 5},
        {"min_rating": "3"},
        {"context": "acme"},
        {"lexicon": "absent.bin"},
        {"policy": "nsit"},
        {"policy": "nist", "min_rating": 4},
        {"breached": "absent.txt"},
        {"breached": ""},
        {"translations": {"fr": "absent.json"}},
    ],
)
def test_bad_options_are_refused_at_once(options):
    with pytest.raises(ImproperlyConfigured):
        StrengthValidator(**options)
