"""Keeps inputs from where jobs write: Snakemake deletes a job's outputs before it starts."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from sbtool.errors import UsageError
from sbtool.pipeline import results


def check_not_overwritten(inputs: Iterable[str], samples: Collection[str], outdir: str) -> None:
    places = [Path(outdir, name) for name in (*results.SHARED_FILES, *results.SHARED_SUBFOLDERS)]
    own = (
        *results.RESULTS,
        *results.ON_REFERENCE,
        results.REFERENCE_NAME,
        results.ACCOUNT,
        results.CONTIG_TABLE,
        results.SUMMARY,
        *results.SAMPLE_SUBFOLDERS,
    )
    places += [Path(outdir, sample, name) for sample in samples for name in own]
    if results.JOINT in samples:
        places += [Path(outdir, results.JOINT, name) for name in results.JOINT_ONLY]
    # Told by inode, so that neither links nor a file system that ignores case hide one.
    written = {_identity(place) for place in places} - {None}
    for path in inputs if written else ():
        real = Path(os.path.realpath(path))
        if any(_identity(place) in written for place in (real, *real.parents)):
            cause = "a result would overwrite it; move it, or choose another name or folder"
            raise UsageError(cause, path)


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
