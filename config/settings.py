"""Django settings. Everything that differs between installations comes from the environment."""

import gc
from datetime import timedelta
from importlib.metadata import distribution
from pathlib import Path
from urllib.parse import urlsplit

import django_stubs_ext
import environ

django_stubs_ext.monkeypatch()
env = environ.Env()
# Django and WeasyPrint make many short-lived objects, and Python's default of 700 collects far too often.
gc.set_threshold(50_000)

BASE_DIR = Path(__file__).resolve().parent.parent

DEMO = env.bool("TUOS_DEMO", default=False)
THROWAWAY = env.bool("TUOS_THROWAWAY", default=False)
DISPOSABLE_DATA = DEMO or THROWAWAY
BASE_URL = env.str("TUOS_BASE_URL", default="http://127.0.0.1:8000").rstrip("/")

DEBUG = False
SECRET_KEY = env.str("SECRET_KEY", default="")
ALLOWED_HOSTS = [urlsplit(BASE_URL).hostname, "127.0.0.1", "localhost", *env.list("ALLOWED_HOSTS", default=[])]
CSRF_TRUSTED_ORIGINS = [BASE_URL]
BEHIND_TLS = BASE_URL.startswith("https://")
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = BEHIND_TLS
if BEHIND_TLS:
    # The proxy must set this header on every request, in place of any that the visitor sent.
    _header, _, _value = env.str("TUOS_PROXY_TLS_HEADER", default="X-Forwarded-Proto: https").partition(":")
    SECURE_PROXY_SSL_HEADER = ("HTTP_" + _header.strip().upper().replace("-", "_"), _value.strip() or "https")
    SECURE_SSL_HOST = urlsplit(BASE_URL).netloc
    SECURE_REDIRECT_EXEMPT = [r"^health/"]  # a monitor asks on loopback, past the proxy
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
SESSION_IDLE = timedelta(minutes=env.int("TUOS_SESSION_IDLE_MINUTES", default=60))
SESSION_LIFE = timedelta(hours=env.int("TUOS_SESSION_HOURS", default=12))
# Cookies are shared between ports, so a demo must not sign its visitor out of a live site on the same host.
SESSION_COOKIE_NAME = "tuos_demo_session" if DEMO else "tuos_session"

INSTALLED_APPS = [
    "django.contrib.auth",
    "config.apps.TuosAdminConfig",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
    "django_rq",
    "pgtrigger",
    "core",
    "accounts",
    "accounts.accreditation",
    "ledger",
    "metering",
    "bidding",
    "bidding.fax",
    "settlement",
    "settlement.payments",
    "settlement.disputes",
    "settlement.eodps",
    "settlement.eodps.charges",
    "settlement.runs",
    "settlement.imem",
    "settlement.wesm",
    "settlement.delivery",
    "nss",
    "prudential",
    "api",
    "operations",
    "operations.audit",
]

MIDDLEWARE = [
    "config.policy.content_security_policy",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "core.uploads.UploadLimit",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "core.trail.middleware.trail",
    "accounts.sessions.expiry",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]

ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["core.templatetags.tuos", "core.slots", "django.templatetags.static"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "config.context.shell",
            ],
        },
    }
]

# The defaults serve commands that open no connection, such as `check`; `tuos` sets both for all others.
DATABASES = {
    "default": env.db_url("DATABASE_URL", default="postgres:///tuos")
    | {"CONN_MAX_AGE": 900, "CONN_HEALTH_CHECKS": True}
}
# A database that cannot be reached must give an error soon, so that a bidder can still send again in time.
DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
REDIS_URL = env.str("REDIS_URL", default="unix:///run/tuos/valkey.sock")

# Most urgent first: a worker takes a job from a queue only while its earlier ones are empty. See core.agenda.QueueName.
RQ_QUEUES = {
    name: {"URL": REDIS_URL, "DEFAULT_TIMEOUT": 3600} for name in ("auction", "default", "mail", "long", "print")
}
RQ_SHOW_ADMIN_LINK = False

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["accounts.session_store.Backend"]
SESSION_ENGINE = "accounts.session_store"
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "login"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.Argon2PasswordHasher"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]

# Without a mail server, mail waits in the outbox. The demo and a replay never send any.
SENDS_MAIL = bool(env.str("EMAIL_URL", default="")) and not (DEMO or THROWAWAY)
if SENDS_MAIL:
    vars().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("DEFAULT_FROM_EMAIL", default="tuos@localhost")

# The payment gateway's webhook is off without a secret. A second one is for changing over.
GATEWAY_SECRETS = [secret.strip() for secret in env.list("TUOS_GATEWAY_SECRETS", default=[])]

LANGUAGE_CODE = "en"
USE_I18N = False
USE_TZ = True
TIME_ZONE = "Asia/Manila"
FORMAT_MODULE_PATH = "config.formats"

STATIC_URL = "/static/"
# Swagger UI comes with Ninja, which is not an installed app because every process would then have to import it.
SWAGGER_UI = str(distribution("django-ninja").locate_file("ninja/static/ninja"))
STATICFILES_DIRS = [BASE_DIR / "static", ("ninja", SWAGGER_UI)]
STORAGES = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "config.static.Storage"},
}
WHITENOISE_USE_FINDERS = True

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    # Refused requests are logged with their path, which may hold a sealed bid's receipt number.
    "loggers": {"django.request": {"level": "ERROR"}},
}
