"""For trying out on your own machine, not for deployment."""

import secrets
from pathlib import Path

PASSWORD_POLICY, SITE_NAME = "nist", "Quillfeather Books"
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "ppsm_jax.integrations.django.StrengthValidator",
        "OPTIONS": {"policy": PASSWORD_POLICY, "context": [SITE_NAME]},
    },
]

DEBUG = True
SECRET_KEY = secrets.token_urlsafe()
ROOT_URLCONF = "signup.urls"
INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.staticfiles",
    "signup",
]
LANGUAGE_CODE, LANGUAGES = "en", [("en", "English"), ("de", "Deutsch")]
STATIC_URL = "static/"
MIDDLEWARE = [
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
]
TEMPLATES = [{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}]
DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": Path(__file__).parent.parent / "db.sqlite3",
    },
}
