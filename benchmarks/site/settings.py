"""The product's settings, but for the routes."""

from config.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.site.urls"
