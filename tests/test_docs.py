"""The manual's examples run and print what it shows, and what it names exists."""

import re
import shutil
from pathlib import Path

import pytest
from support.manual import examples, faults, matches

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]+")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page.read_text())], ids=lambda p: p.name
)
def test_examples(page, tmp_path):
    shutil.copytree(ROOT / "test_data", tmp_path / "test_data")
    if found := faults(page.read_text(), tmp_path):
        pytest.fail("\n".join(found), pytrace=False)


@pytest.mark.parametrize(
    ("shown", "agrees"),
    [
        ("a   b\nin 1.5 s\nc", True),
        ("...\nin ... s\n...\nc\n...", True),
        ("a b\n...", True),
        ("a b\nin 1.5 s", False),
        ("in 1.5 s\nc", False),
        ("ab\n...", False),
        ("a ... s\nc", False),
        ("...\nin 1.. s\n...", False),
        ("...\nc\n...\na b\n...", False),
        ("", False),
    ],
)
def test_shown_output_is_compared_line_by_line(shown, agrees):
    assert matches(shown, "a\tb\nin 1.5 s\nc\n") == agrees


def test_examples_keep_their_state_and_their_faults_are_found(tmp_path):
    blocks = [
        ("python", "n = 2; open('file', 'w').write('one')"),
        ("sh", "word=$(cat file)"),
        ("python", "print(n)"),
        ("text", "2"),
        ("sh", "echo $word; printf two >&2"),
        ("text", "one"),
        ("sh", "false; echo carried on"),
    ]
    page = "".join(f"```{language}\n{code}\n```\n\n" for language, code in blocks)
    assert faults(page, tmp_path) == [
        "the example at line 17 really prints:\none\ntwo",
        "the example at line 25 fails:\n",
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(#([^)]+))?\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert not [p.name for p in PAGES[1:] if f"(docs/{p.name})" not in PAGES[0].read_text()]


def test_the_manual_has_every_command_and_flag(sbtool):
    manual = "".join(page.read_text() for page in PAGES)
    commands = re.findall(r"(?m)^    (\w+)", sbtool("--help").out)
    assert "detect" in commands
    for command in commands:
        assert f"sbtool {command}" in manual
        usage = sbtool(command, "--help").out.partition("\n\n")[0]
        assert set(FLAG.findall(usage)) <= set(FLAG.findall(manual)), command
