"""The manual's `sh` and `python` examples run, and what it names exists."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]+")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda p: p.name
)
def test_examples(page, tmp_path):
    shutil.copytree(ROOT / "test_data", tmp_path / "test_data")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    examples = EXAMPLE.findall(page.read_text())
    for language, interpreter in (("sh", ["bash", "-eu"]), ("python", [sys.executable])):
        script = "".join(code for own, code in examples if own == language)
        done = subprocess.run(
            [*interpreter, "-c", script],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0 and "sbtool: error" not in done.stderr, done.stderr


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
