"""What a job's results are made from, as parameters that Snakemake compares between runs.

Snakemake itself knows an input by its date, and knows nothing of the program that a job calls.
"""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from sbtool import __version__
from sbtool.io.stamps import MAX_DIGESTED_BYTES, Stamp, stamp_of

RERUN_TRIGGERS = ("mtime", "params", "input", "code")

_SAMPLED_BYTES = 1 << 16
_PROGRAM_FILES = (".py", ".so", ".html", ".css", ".js")
# Beside Snakemake's own records, so that both are lost together.
_RECORDS = Path(".snakemake", "sbtool")


@cache
def release() -> str:
    """The version, and a digest of the program, since many commits share a version."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.parent.rglob("*")):
        if path.suffix in _PROGRAM_FILES:
            digest.update(path.read_bytes())
    return f"sbtool {__version__} {digest.hexdigest()[:16]}"


class Provenance:
    """For the rules of one workflow, or of one module in it."""

    def __init__(self, workflow: Any) -> None:
        self._workflow, self._modifier = workflow, workflow.modifier.path_modifier
        self._pathvars = getattr(workflow, "pathvars", None)  # older Snakemakes have none
        self._has_checked_settings = False

    def locate(self, path: str) -> str:
        """Where a path of the config lies, given a module's prefix and the path variables."""
        moved = self._modifier.replace_prefix(path)
        return str(self._pathvars.apply(moved) if self._pathvars else moved)

    def fingerprint(self, paths: Iterable[str]) -> str:
        """It changes with the content or the order of the files."""
        return _digest(" ".join(_identity(self.locate(path)) for path in paths).encode())

    def witness(self, folder: str) -> str:
        """An empty input for a folder's first jobs, which is as old as Snakemake's records of it.

        Without records Snakemake takes any result for current. A new witness outdates them.
        """
        self._check_settings()
        path = _RECORDS / _digest(b"results in " + os.fsencode(self.locate(folder)))
        if not path.exists():
            _RECORDS.mkdir(parents=True, exist_ok=True)
            path.touch()
        return str(path)

    def _check_settings(self) -> None:
        """Not before the jobs are planned, since Snakemake settles these last."""
        from snakemake.logging import logger  # type: ignore[import-untyped]

        if self._has_checked_settings:
            return
        self._has_checked_settings = True
        triggers = {trigger.name.lower() for trigger in self._workflow.rerun_triggers}
        execution = self._workflow.execution_settings
        if not triggers.issuperset(RERUN_TRIGGERS) or (execution and not execution.keep_metadata):
            logger.warning(
                "sbtool: warning: with --drop-metadata, or without --rerun-triggers "
                f"{' '.join(RERUN_TRIGGERS)}, results of other inputs or options pass for current"
            )


def _identity(path: str) -> str:
    """A temporary file of another rule is, once deleted, what it was when last seen."""
    record = _RECORDS / _digest(os.fsencode(path))
    last_seen = record.read_text() if record.exists() else "absent"
    stamp = stamp_of(path)
    identity = _content_identity(path, stamp) if stamp else last_seen
    if identity != last_seen:
        with suppress(OSError):
            _RECORDS.mkdir(parents=True, exist_ok=True)
            draft = record.with_suffix(f".{os.getpid()}")
            draft.write_text(identity)
            draft.replace(record)
    return identity


@cache
def _content_identity(path: str, stamp: Stamp) -> str:
    with open(path, "rb") as file:
        if stamp.size <= MAX_DIGESTED_BYTES:
            return _digest(file.read())
        head = file.read(_SAMPLED_BYTES)
        file.seek(-_SAMPLED_BYTES, os.SEEK_END)
        return _digest(head + file.read() + repr(tuple(stamp)).encode())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
