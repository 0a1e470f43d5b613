"""Keeps users' files from where jobs write: Snakemake deletes a job's outputs before it starts."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from sbtool.errors import UsageError
from sbtool.io.formats import content_at, content_of_format, format_named
from sbtool.pipeline import results


def check_not_overwritten(inputs: Iterable[str], samples: Collection[str], outdir: str) -> None:
    # Told by inode, so that neither links nor a file system that ignores case hide one.
    written = {_identity(place) for place in _places(samples, outdir)} - {None}
    for path in inputs if written else ():
        real = Path(os.path.realpath(path))
        if any(_identity(place) in written for place in (real, *real.parents)):
            cause = "a result would overwrite it; move it, or choose another name or folder"
            raise UsageError(cause, path)


def check_like_replaces_like(samples: Collection[str], outdir: str) -> None:
    """Reads, a graph or FASTA are replaced only by their own kind, as in every command."""
    for place in _places(samples, outdir):
        if place.name == results.REFERENCE_NAME or not os.path.isfile(place):
            continue  # that file holds a name, which may look like anything
        form = "fasta" if place.suffix == ".aln" else format_named(place)
        if (old := content_at(place)) not in (None, content_of_format(form or "")):
            cause = f"this file holds {old}, and a result would overwrite it; move it"
            raise UsageError(f"{cause}, or choose another name or folder", str(place))


def _places(samples: Collection[str], outdir: str) -> list[Path]:
    places = [Path(outdir, name) for name in (*results.SHARED_FILES, *results.SHARED_SUBFOLDERS)]
    own = (
        *results.RESULTS,
        *results.ON_REFERENCE,
        results.REFERENCE_NAME,
        results.ACCOUNT,
        results.CONTIG_TABLE,
        results.SUMMARY,
        *results.SAMPLE_SUBFOLDERS,
        *(f"unresolved/{name}" for name in results.CLEANED),
    )
    places += [Path(outdir, sample, name) for sample in samples for name in own]
    if results.JOINT in samples:
        places += [Path(outdir, results.JOINT, name) for name in results.JOINT_ONLY]
    return places


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
