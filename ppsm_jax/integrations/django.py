"""A validator for Django's AUTH_PASSWORD_VALIDATORS."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.utils.translation import get_language, gettext
from django.views.decorators.debug import sensitive_variables

from ppsm_jax import breaches
from ppsm_jax.errors import InputError
from ppsm_jax.integrations import checking
from ppsm_jax.lexicons.lexicon import Names
from ppsm_jax.limits import MAX_CONTEXT, MAX_LENGTH, RATING_NAMES
from ppsm_jax.meter import messages
from ppsm_jax.meter.meter import Meter, PolicySource
from ppsm_jax.meter.normalising import password_in_nfc
from ppsm_jax.meter.policy import Policy
from ppsm_jax.meter.verdict import Message

USER_ATTRIBUTES = ("username", "first_name", "last_name", "email")

_DEFAULT_RATING = 3
_SENTENCES = json.loads(Path(__file__).with_suffix(".json").read_bytes())


class StrengthValidator:
    """Refuses a password that is easy to guess for someone who knows the site and the user.

    Args:
        min_rating: the lowest rating that is accepted, from 0 to 4. A policy has its own.
        context: what is known of the site, such as its name.
        user_attributes: those that count as context, beside the model's USERNAME_FIELD and
            EMAIL_FIELD.
        translations: a JSON file of messages for each further language, by its code.
        model: as for `Meter.load`.
        lexicon: as for `Meter.load`.
        policy: as for `Meter.check`.
        breached: as for `Meter.load`.
    """

    def __init__(
        self,
        min_rating: int = _DEFAULT_RATING,
        context: Iterable[str] = (),
        user_attributes: Iterable[str] = USER_ATTRIBUTES,
        translations: Mapping[str, str | Path] | None = None,
        model: str | Path = "fast",
        lexicon: Names = "full",
        policy: PolicySource | None = None,
        breached: breaches.Source = None,
    ) -> None:
        if min_rating not in range(len(RATING_NAMES)):
            raise ImproperlyConfigured(f"min_rating must be 0 to {len(RATING_NAMES) - 1}")
        if policy is not None and min_rating != _DEFAULT_RATING:
            raise ImproperlyConfigured("with a policy, set min_rating in the policy")
        if isinstance(context, str) or isinstance(user_attributes, str):
            raise ImproperlyConfigured("context and user_attributes must be lists of strings")
        self.min_rating, self.context = min_rating, checking.as_texts(context)
        self.user_attributes = tuple(user_attributes)
        self._languages: dict[str, str | Path] = {code: code for code in messages.languages()}
        self._languages |= {code.lower(): path for code, path in (translations or {}).items()}
        try:
            for language in self._languages.values():
                messages.load(language)  # So that a bad file is not first met by a user.
            self._meter = Meter.load(model, lexicon=lexicon, breached=breached)
            self.policy = None if policy is None else Policy.load(policy)
            if breached and not self.policy:  # Breaches are looked up only under a policy.
                self.policy = Policy(
                    0, min_rating=min_rating, refuse_leaked=False, refuse_context=False
                )
        except InputError as error:
            raise ImproperlyConfigured(str(error)) from None

    @sensitive_variables()  # Keeps the password out of Django's error reports.
    def validate(self, password: str, user: object = None) -> None:
        context = [*self.context, *self._context_of(user)]
        language = self._languages[_active(self._languages)]
        if self.policy:
            decision = self._meter.check(password, self.policy, context, language=language)
            if not decision.accepted:
                raise ValidationError([_error(violation) for violation in decision.violations])
            return
        if unreadable := checking.not_text(password, language):
            raise _error(unreadable)
        password = password_in_nfc(password)
        if len(password) > MAX_LENGTH:  # It has no score, and must not pass for that reason.
            limit = {"max_length": MAX_LENGTH}
            raise ValidationError(_sentence("too_long"), "password_too_long", limit)
        why = checking.check(self._meter, password, context, language)
        if why.rating < self.min_rating:
            said = [message.text for message in (why.warning, *why.advice) if message]
            text = " ".join([_sentence("too_weak"), *said])
            facts = {
                "rating": why.rating,
                "min_rating": self.min_rating,
                "warning": why.warning.code if why.warning else "",
            }
            # Django formats the text with `facts`, so a literal % must be doubled.
            raise ValidationError(text.replace("%", "%%"), "password_too_weak", facts)

    def get_help_text(self) -> str:
        texts = messages.load(self._languages[_active(self._languages)])["violations"]
        rules = []
        if self.policy and self.policy.min_length > 1:
            rules.append(texts["too_short"].format_map(vars(self.policy)))
        if self.policy and self.policy.min_classes > 1:
            rules.append(texts["too_few_classes"].format_map(vars(self.policy)))
        return " ".join([*rules, _sentence("help")])

    def _context_of(self, user: object) -> list[str]:
        """The user's attributes. Each is cut on its own, so that a huge one hides no other."""
        own = [getattr(user, name, "") for name in ("USERNAME_FIELD", "EMAIL_FIELD")]
        names = dict.fromkeys(filter(None, [*own, *self.user_attributes]))
        texts = checking.as_texts(getattr(user, name, None) for name in names)
        # Windows' rule splits a display name, as "Anne-Marie" into two, but not an account's name.
        # The meter takes a text for a display name if it holds a space, so one is added.
        parts = (getattr(user, name, None) for name in ("first_name", "last_name") if name in names)
        if self.policy and self.policy.refuse_names:
            texts += [f"{part} " for part in checking.as_texts(parts)]
        return [text[:MAX_CONTEXT] for text in texts]


def _error(violation: Message) -> ValidationError:
    return ValidationError(violation.text, f"password_{violation.code}")


def _active(languages: Mapping[str, object]) -> str:
    """The closest of these to the language of the request."""
    tag = (get_language() or "").lower()
    closest = (code for code in (tag, messages.base_language(tag)) if code in languages)
    return next(closest, messages.ENGLISH)


def _sentence(name: str) -> str:
    """Through gettext, so that a project's own catalogue can translate or reword it."""
    return gettext(_SENTENCES[_active(_SENTENCES)][name])
