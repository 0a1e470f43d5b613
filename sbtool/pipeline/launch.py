"""Runs the workflow in a Snakemake process, and says why if it fails."""

import fcntl
import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sbtool.errors import OutputError, SbtoolError, warn
from sbtool.pipeline import SNAKEFILE, path_with_sbtool
from sbtool.pipeline.events import LOGGER, Event, events_in
from sbtool.pipeline.joint import comparison_files
from sbtool.pipeline.messages import failure
from sbtool.pipeline.results import (
    ACCOUNT,
    CONTIG_TABLE,
    JOINT,
    REFERENCE_NAME,
    STATE_FOLDER,
    WITH_REFERENCE_GENOME,
    remove_on_reference,
)

_SNAKEMAKE = Path(__file__).with_name("_snakemake.py")
_SECONDS_TO_STOP = 20


class CoresNotGiven(SbtoolError):
    """The profile runs jobs on this machine, and does not say on how many cores."""


def launch(
    config: Mapping[str, Any], outdir: Path, options: Sequence[str], show: Callable[[Event], None]
) -> None:
    """Run the workflow in `outdir`. `show` gets all that Snakemake reports."""
    events: list[Event] = []

    def hear(line: str) -> None:
        for event in events_in(line):
            events.append(event)
            show(event)

    state = outdir.absolute() / STATE_FOLDER
    try:
        state.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot make the folder: {error.strerror}; give another --outdir"
        raise OutputError(cause, str(outdir)) from error

    with _exclusive(state / "lock", outdir) as lock:
        (state / "config.json").write_text(json.dumps({**config, "outdir": "."}, indent=1))
        command = [
            *(sys.executable, "-P", str(_SNAKEMAKE), "--snakefile", SNAKEFILE),
            *("--configfile", str(state / "config.json"), "--directory", str(state.parent)),
            *("--rerun-incomplete", "--scheduler", "greedy", "--nocolor"),
            # Snakemake's own lock would outlast a killed run, and bar the next.
            *(["--nolock"] if lock is not None else []),
            # The console can have only one logger, and the user's goes first.
            *([] if any(x.startswith("--logger") for x in options) else ["--logger", LOGGER]),
            *options,
        ]
        if lock is not None:
            _remove_leftovers(outdir, config)
        if _run(command, lock, hear):
            return
    if any("cores have to be specified" in event.text for event in events):
        raise CoresNotGiven("the profile names neither an executor nor cores; add one to it")
    raise failure(events, outdir)


@contextmanager
def _exclusive(path: Path, outdir: Path) -> Iterator[int | None]:
    """A lock that ends with the processes that hold it, or None if the file system has none."""
    with path.open("w") as file:
        descriptor: int | None = file.fileno()
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            warn("another run is using this folder; waiting for it to end", str(outdir))
            fcntl.flock(file, fcntl.LOCK_EX)
        except OSError:
            descriptor = None
        yield descriptor


def _remove_leftovers(outdir: Path, config: Mapping[str, Any]) -> None:
    for row in config["samples"]:
        if "gfa" in row:  # it may have been a sample of reads before
            for name in (ACCOUNT, CONTIG_TABLE):
                (outdir / row["sample"] / name).unlink(missing_ok=True)
        elif not config["joint"] and (outdir / row["sample"] / REFERENCE_NAME).exists():
            remove_on_reference(outdir / row["sample"])
            (outdir / row["sample"] / REFERENCE_NAME).unlink()
    if config["joint"]:  # an earlier run may have had a reference, or its genes
        for name in set(WITH_REFERENCE_GENOME) - set(comparison_files(config).values()):
            (outdir / JOINT / name).unlink(missing_ok=True)
    # Jobs that were killed outright could not remove their half-written outputs.
    for name in [JOINT] if config["joint"] else [row["sample"] for row in config["samples"]]:
        for partial in (outdir / name).rglob(".sbtool-*.tmp"):
            partial.unlink(missing_ok=True)


def _run(command: Sequence[str], lock: int | None, hear: Callable[[str], None]) -> bool:
    """Whether the command succeeds."""
    with subprocess.Popen(
        command,
        env={**os.environ, "PATH": path_with_sbtool(first=True)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        pass_fds=() if lock is None else (lock,),
        text=True,
        errors="replace",
    ) as snakemake:
        assert snakemake.stdout is not None
        try:
            for line in snakemake.stdout:
                hear(line)
        except BaseException:
            _stop(snakemake)
            raise
    return snakemake.returncode == 0


def _stop(snakemake: "subprocess.Popen[str]") -> None:
    """Ctrl-C reaches Snakemake and its jobs too; a signal to this process alone does not."""
    import psutil

    with suppress(subprocess.TimeoutExpired):
        snakemake.communicate(timeout=1)
        return
    with suppress(psutil.Error):
        parent = psutil.Process(snakemake.pid)
        for process in (parent, *parent.children(recursive=True)):
            with suppress(psutil.Error):
                process.send_signal(signal.SIGINT)
    try:
        snakemake.communicate(timeout=_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        snakemake.kill()
