"""The manual points only at what exists, and leaves out no table or dated setting."""

import re
from pathlib import Path

import pytest

from core.dated import DEFINITIONS
from core.loading import TABLES

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
FOLDERS = {path.name for path in ROOT.iterdir() if path.is_dir()}
each_page = pytest.mark.parametrize("source", PAGES, ids=lambda path: path.name)


def prose(source):
    return re.sub(r"^```.*?^```", "", source.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(source):
    headings = re.findall(r"^#+ (.+)", prose(source), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(source, link):
    path, _, anchor = link.partition("#")
    target = source.parent / path if path else source
    return target.exists() and (not anchor or anchor in anchors(target))


def first_cells(name):
    return set(re.findall(r"^\| `([\w-]+)`", prose(ROOT / "docs" / name), flags=re.MULTILINE))


@each_page
def test_every_path_in_backticks_exists(source):
    paths = re.findall(r"`([\w.-]+/[\w./-]*)`", prose(source))
    in_repository = [path for path in paths if path.partition("/")[0] in FOLDERS or path.endswith(".py")]

    assert [path for path in in_repository if not (ROOT / path).exists()] == []


@each_page
def test_every_relative_link_leads_to_its_file_and_heading(source):
    links = re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(source))

    assert [link for link in links if not leads_somewhere(source, link)] == []


def test_every_table_has_a_row_in_the_manual():
    assert TABLES.keys() - first_cells("files.md") == set()


def test_every_dated_setting_has_a_row_in_the_manual():
    assert DEFINITIONS.keys() - first_cells("rules.md") == set()
