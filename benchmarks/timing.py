"""Times whole processes, side by side."""

import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.inputs import SBTOOL, Inputs

Command = Sequence[object]

THREADS = 2
NOT_MEASURED = "not measured"
_SECONDS_PER_COMMAND = 60  # a command that has used this much is not repeated
# A child's peak memory starts at its parent's, so the parent must be a small process.
_STOPWATCH = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss, file=open("cost", "w"))
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    seconds: float
    mebibytes: float  # the peak of the largest single process
    folder: Path  # with what the command wrote; its standard output is `stdout`

    def __str__(self) -> str:
        digits = 3 if self.seconds < 0.1 else 2 if self.seconds < 10 else 1
        return f"{self.seconds:.{digits}f} s, {self.mebibytes:,.0f} MiB"


@dataclass
class Bench:
    inputs: Inputs
    repeats: int
    disagreements: list[str] = field(default_factory=list)

    def race(self, *commands: Command) -> list[Cost]:
        """Run the commands in turn, again and again, so that a slow spell hits them all alike."""
        runs: list[list[Cost]] = [[] for _ in commands]
        for _ in range(self.repeats):
            for lane, (command, done) in enumerate(zip(commands, runs, strict=True)):
                if sum(cost.seconds for cost in done) < _SECONDS_PER_COMMAND:
                    done.append(self.once(command, lane))
        return [
            Cost(median(c.seconds for c in done), max(c.mebibytes for c in done), done[0].folder)
            for done in runs
        ]

    def beside(self, ours: Command, peer: Command) -> tuple[Cost, Cost | None]:
        own, [other] = self.among(ours, peer)
        return own, other

    def among(self, ours: Command, *peers: Command | None) -> tuple[Cost, list[Cost | None]]:
        """None for a peer that is left out, or is not installed."""
        running = [peer for peer in peers if peer and shutil.which(str(peer[0]))]
        own, *others = self.race(ours, *running)
        return own, [others.pop(0) if peer in running else None for peer in peers]

    def once(self, command: Command, lane: int = 0) -> Cost:
        folder = self.inputs.folder / f"lane{lane}"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        words = [sys.executable, "-S", "-c", _STOPWATCH, *map(str, command)]
        with (folder / "stdout").open("wb") as out, (folder / "stderr").open("wb") as err:
            if subprocess.run(words, cwd=folder, stdout=out, stderr=err, check=False).returncode:
                sys.exit(f"{command[0]} failed; see {err.name}")
        seconds, kibibytes = map(float, (folder / "cost").read_text().split())
        return Cost(seconds, kibibytes / 1024, folder)

    def verdict(self, subject: str, agree: bool) -> str:
        if not agree:
            self.disagreements.append(subject)
        return "yes" if agree else "NO"


def skesa(reads: Sequence[Path], *flags: str) -> Command:
    """Two files are mates. It writes contigs.fa, down to the length that is scored."""
    files = "--reads", ",".join(map(str, reads)), "--contigs_out", "contigs.fa"
    return ["skesa", *files, "--cores", THREADS, "--memory", 16, "--min_contig", 100, *flags]


def sbtool(command: str, *words: object, threads: int = THREADS) -> Command:
    return [SBTOOL, command, *(() if command == "sites" else ("--threads", threads)), *words]
