"""This copy of Tuos: where it lies, which release it is, and what its user calls it.

A wheel holds the checkout's tree, less tests and benchmarks, in one folder named `tuos`.
"""

import importlib.metadata
import os
import shutil
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def is_checkout() -> bool:
    return (ROOT / "pyproject.toml").exists()


def release() -> str:
    if is_checkout():
        return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    return importlib.metadata.version("tuos")


def command() -> str:
    """Return the command as it was typed. A shell hands over the whole path of one that it found on the PATH."""
    called = os.environ.get("TUOS_COMMAND") or "./tuos"
    name = Path(called).name
    return name if shutil.which(name) == called else called


def manual(page: str) -> str:
    path = ROOT / "docs" / page
    return f"docs/{page}" if command() == "./tuos" and is_checkout() else str(path)
