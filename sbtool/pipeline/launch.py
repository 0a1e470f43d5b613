"""Runs the workflow in a Snakemake process, and says why if it fails."""

import fcntl
import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from enum import Enum, auto
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from sbtool.errors import InputError, OutputError, SbtoolError, warn
from sbtool.io.stamps import stamp_of
from sbtool.pipeline import SNAKEFILE, path_with_sbtool
from sbtool.pipeline.events import LOGGER, Event, events_in
from sbtool.pipeline.messages import failure
from sbtool.pipeline.provenance import RERUN_TRIGGERS
from sbtool.pipeline.results import STATE_FOLDER
from sbtool.pipeline.samples import folders_of, inputs_of

_SNAKEMAKE = Path(__file__).with_name("_snakemake.py")
_SECONDS_TO_STOP = 20


class CoresNotGiven(SbtoolError):
    """The profile runs jobs on this machine, and does not say on how many cores."""


class Outcome(Enum):
    CURRENT = auto()  # every result is of the inputs and options that were given
    DRY_RUN = auto()
    NOT_CURRENT = auto()  # the user's options for Snakemake left some out, or made them otherwise


def launch(
    config: Mapping[str, Any],
    outdir: Path,
    options: Sequence[str],
    show: Callable[[Event], None],
    *,
    has_users_options: bool = False,
) -> Outcome:
    """Run the workflow in `outdir`. `show` gets all that Snakemake reports."""
    state = outdir.absolute() / STATE_FOLDER
    try:
        state.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot make the folder: {error.strerror}; give another --outdir"
        raise OutputError(cause, str(outdir)) from error
    _check_writable([outdir, state, *(outdir / name for name in folders_of(config))])

    with _exclusive(state / "lock", outdir) as lock:
        (state / "config.json").write_text(
            json.dumps({**config, "outdir": ".", "drafts": True}, indent=1)
        )
        stamps = {path: stamp_of(path) for path in inputs_of(config)}
        command = _command(state, has_lock=lock is not None)
        if lock is not None:
            _remove_partial_files(outdir, config)
        # The console can have only one logger, and the user's goes first.
        logger = [] if any(x.startswith("--logger") for x in options) else ["--logger", LOGGER]
        succeeded, events = _run([*command, *logger, *options], lock, show)
        if not succeeded:
            if any("cores have to be specified" in event.text for event in events):
                cause = "the profile names neither an executor nor cores; add one to it"
                raise CoresNotGiven(cause)
            raise failure(events, outdir)
        if any(event.kind == "dry run" for event in events):
            return Outcome.DRY_RUN
        for path, stamp in stamps.items():
            if stamp_of(path) != stamp:
                raise InputError("it changed during the run; run again once it is complete", path)
        is_current = not has_users_options or _has_nothing_to_do(command, lock)
        return Outcome.CURRENT if is_current else Outcome.NOT_CURRENT


def _check_writable(folders: Sequence[Path]) -> None:
    for folder in filter(os.path.isdir, folders):
        try:
            TemporaryFile(dir=folder).close()
        except OSError as error:
            cause = f"cannot write there: {error.strerror}; give another --outdir"
            raise OutputError(cause, str(folder)) from error


def _command(state: Path, *, has_lock: bool) -> list[str]:
    return [
        *(sys.executable, "-P", str(_SNAKEMAKE), "--snakefile", SNAKEFILE),
        *("--configfile", str(state / "config.json"), "--directory", str(state.parent)),
        # These go before a profile's, and keep out one that merely lies in the current folder.
        *("--rerun-triggers", *RERUN_TRIGGERS, "--workflow-profile", "none"),
        *("--rerun-incomplete", "--scheduler", "greedy", "--nocolor"),
        # Snakemake's own lock would outlast a killed run, and bar the next.
        *(["--nolock"] if has_lock else []),
    ]


def _has_nothing_to_do(command: Sequence[str], lock: int | None) -> bool:
    plan = [*command, "--logger", LOGGER, "--dry-run"]
    succeeded, events = _run(plan, lock, lambda _: None, takes_profile=False)
    return succeeded and any(event.text.startswith("Nothing to be done") for event in events)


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


def _remove_partial_files(outdir: Path, config: Mapping[str, Any]) -> None:
    """Jobs that were killed outright could not remove their half-written outputs."""
    for name in folders_of(config):
        for partial in (outdir / name).rglob(".sbtool-*.tmp"):
            partial.unlink(missing_ok=True)


def _run(
    command: Sequence[str],
    lock: int | None,
    show: Callable[[Event], None],
    takes_profile: bool = True,
) -> tuple[bool, list[Event]]:
    """Whether the command succeeds, and what it reports."""
    events, environment = [], {**os.environ, "PATH": path_with_sbtool(first=True)}
    if not takes_profile:
        environment.pop("SNAKEMAKE_PROFILE", None)
    with subprocess.Popen(
        command,
        env=environment,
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
                for event in events_in(line):
                    events.append(event)
                    show(event)
        except BaseException:
            _stop(snakemake)
            raise
    return snakemake.returncode == 0, events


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
