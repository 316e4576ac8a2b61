"""Every link in the manual, and every mention of one of its pages, leads somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [*MANUAL, *sorted(ROOT.glob("*.md")), ROOT / "example_warehouse/dbt/README.md"]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for link in re.findall(r'(?:\]\(|src=")([^)"\s]+)', prose(page)):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def broken(page):
    return [
        (path, anchor) for path, anchor in links(page) if not path.exists() or (anchor and anchor not in anchors(path))
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_anchors_resolve(page):
    assert broken(page) == []


def test_a_broken_link_is_found(tmp_path):
    (page := tmp_path / "page.md").write_text("# A `title`\n[a](#a-title) [b](#other) [c](gone.md)")
    assert broken(page) == [(page, "other"), (tmp_path / "gone.md", "")]


def test_the_index_lists_every_page():
    index = ROOT / "docs/README.md"
    assert set(MANUAL) - {path.resolve() for path, _ in links(index)} == {index}


def test_pages_that_the_code_names_exist():
    folders = ("sqlcut", "sql", "scripts", "benchmarks", "example_warehouse")
    files = [path for name in folders for path in (ROOT / name).rglob("*") if path.suffix in (".py", ".sql", ".toml")]
    texts = [path.read_text(encoding="utf-8") for path in (*files, *PAGES, ROOT / "Makefile", ROOT / ".ci/run")]
    named = {name for text in texts for name in re.findall(r"(?<![\w/])docs/[\w/-]+\.md", text)}
    assert named and [name for name in named if not (ROOT / name).exists()] == []
