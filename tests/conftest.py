import io
import os
import sys
from dataclasses import dataclass

import pytest
from support import forked

from sbtool.cli import main
from sbtool.pipeline import launch


@dataclass
class Outcome:
    code: int
    raw: bytes
    err: str

    @property
    def out(self):
        return self.raw.decode()

    @property
    def rows(self):
        """Standard output as a TSV table."""
        header, *lines = self.out.splitlines()
        return [dict(zip(header.split("\t"), line.split("\t"), strict=True)) for line in lines]


@pytest.fixture
def sbtool(capsysbinary, monkeypatch):
    """Runs the command line in-process, and checks its exit code."""

    def call(*words, stdin=b"", code=0):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        returned = main([str(word) for word in words])
        out, err = capsysbinary.readouterr()
        outcome = Outcome(returned, out, err.decode())
        assert code is None or returned == code, outcome.err
        return outcome

    return call


@pytest.fixture
def run(sbtool, tmp_path, monkeypatch):
    """`sbtool run` in `tmp_path`. Gives what it said."""
    monkeypatch.setattr(launch, "_run", forked.launched)
    monkeypatch.setenv("PATH", os.defpath)
    monkeypatch.chdir(tmp_path)
    return lambda *words, code=0: sbtool("run", "--outdir", "out", *words, code=code).err
