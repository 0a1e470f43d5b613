"""Runs the examples of a page of the manual, and compares what they print with what it shows.

A `text` block that directly follows a `sh` or `python` block is what that block prints, on stdout
and stderr together. In it a line of `...` stands for any lines, `...` inside a line for any text,
and a run of blanks or tabs for any other.
"""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
DONE = "<<end of the example>>\n"
# Each is given the name of a file on a line, runs the file, and says when that is done.
INTERPRETERS = {
    "sh": ["bash", "-euc", f'while read -r _f; do . "$_f" </dev/null; printf "{DONE}"; done'],
    "python": [
        sys.executable,
        "-c",
        "import pathlib, sys\n"
        "names = {'__name__': '__main__'}\n"
        "for line in sys.stdin:\n"
        "    exec(compile(pathlib.Path(line[:-1]).read_text(), line[:-1], 'exec'), names)\n"
        f"    print(end={DONE!r})",
    ],
}


class Example(NamedTuple):
    line: int
    language: str
    code: str
    shown: str | None


def examples(page: str) -> list[Example]:
    blocks = list(BLOCK.finditer(page))
    found = []
    for block, after in zip(blocks, [*blocks[1:], None], strict=False):
        if block[1] in INTERPRETERS:
            adjacent = after and not page[block.end() : after.start()].strip()
            shown = after[2] if adjacent and after[1] == "text" else None
            found.append(Example(page.count("\n", 0, block.start()) + 1, *block.groups(), shown))
    return found


def _lines(text: str) -> list[str]:
    return [" ".join(line.split()) for line in text.strip().splitlines()]


def matches(shown: str, printed: str) -> bool:
    lines = _lines(printed)
    reached = {0}
    for wanted in _lines(shown):
        if wanted == "...":
            reached = set(range(min(reached), len(lines) + 1))
        else:
            pattern = re.compile(".*".join(map(re.escape, wanted.split("..."))))
            reached = {i + 1 for i in reached if i < len(lines) and pattern.fullmatch(lines[i])}
        if not reached:
            return False
    return len(lines) in reached


def run(found: list[Example], folder: Path) -> Iterator[tuple[Example, bool, str]]:
    """Each example, whether it ran to its end, and what it printed; a language keeps its state."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with ExitStack() as stack:
        processes = {
            language: stack.enter_context(
                subprocess.Popen(
                    INTERPRETERS[language],
                    cwd=folder,
                    env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1"},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    text=True,
                )
            )
            for language in {example.language for example in found}
        }
        for example in found:
            script = folder / f".line-{example.line}"
            script.write_text(example.code)
            process = processes[example.language]
            print(script, file=process.stdin, flush=True)
            printed = ""
            while not printed.endswith(DONE) and (line := process.stdout.readline()):
                printed += line
            yield example, printed.endswith(DONE), printed.removesuffix(DONE)


def faults(page: str, folder: Path) -> list[str]:
    """What is wrong with a page's examples, each with the real output."""
    found = []
    for example, finished, printed in run(examples(page), folder):
        if not finished or "sbtool: error" in printed:
            return [*found, f"the example at line {example.line} fails:\n{printed}"]
        if example.shown is not None and not matches(example.shown, printed):
            found.append(f"the example at line {example.line} really prints:\n{printed}")
    return found
