"""Comparing many samples in one call."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbtool._threads import thread_count
from sbtool.api.graphs import as_paths
from sbtool.api.tables import rows_of
from sbtool.cohort import file_names as files
from sbtool.cohort.distances import NOT_COMPARED, read_distances
from sbtool.cohort.qc_table import SampleQuality, read_qc
from sbtool.errors import UsageError, counted, warn
from sbtool.io.source import PathLike
from sbtool.pipeline.executors import local_options, names_executor
from sbtool.pipeline.in_words import cohort_in_words
from sbtool.pipeline.joint import check_joint
from sbtool.pipeline.launch import Outcome, launch
from sbtool.pipeline.messages import warnings_of
from sbtool.pipeline.results import JOINT
from sbtool.pipeline.samples import listed_rows, sheet_rows, with_absolute_paths


class Compared:
    """What `compare` gives. The tables are columns, ready for `pandas.DataFrame`; `.` is NaN."""

    def __init__(self, _folder: Path) -> None:
        self.folder = _folder
        self._summary = "\n".join(cohort_in_words(_folder))
        names, counts = read_distances(_folder / files.DISTANCES)
        self.samples = list(names)
        self.distances: NDArray[np.float64] = np.where(counts == NOT_COMPARED, np.nan, counts)
        self.qc = _qc_columns(read_qc(_folder / files.QC))
        self.pairs = _pair_columns(_folder / files.PAIRS)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """The rows of `pairs`, as `pandas.DataFrame` takes them."""
        return rows_of(self.pairs)

    def __repr__(self) -> str:
        return f"<sbtool.Compared: {counted(len(self.samples), 'sample')} in {str(self.folder)!r}>"

    def __str__(self) -> str:
        """The summary that the command prints."""
        return self._summary


def compare(
    samples: PathLike | Mapping[str, PathLike | Iterable[PathLike]],
    outdir: PathLike,
    *,
    ploidy: int = 2,
    reference_genome: PathLike | None = None,
    annotation: PathLike | None = None,
    trim: bool = True,
    cram_reference: PathLike | None = None,
    threads: int | None = None,
) -> Compared:
    """Find the samples' variants and SNP distances, as `sbtool run --joint` does.

    `samples` is a sheet, or gives each sample's reads or assembly by its name. The files go into
    `outdir`/joint. A later call with more samples reuses the work that is there.
    """
    if ploidy not in (1, 2):
        raise UsageError("ploidy must be 1 or 2")
    folder, sheets = os.fspath(outdir), []
    if isinstance(samples, Mapping):
        listed = [
            {"sample": name, "reads": [os.fspath(path) for path in as_paths(paths)]}
            for name, paths in samples.items()
        ]
        rows = listed_rows(listed, folder)
    else:
        sheets = [os.fspath(samples)]
        rows = sheet_rows(sheets[0], folder)
    named = {
        "reference_genome": reference_genome,
        "annotation": annotation,
        "cram_reference": cram_reference,
    }
    config = {"samples": rows, "joint": True, "ploidy": ploidy, "trim": trim, "shards": 1}
    config |= {key: os.fspath(path) for key, path in named.items() if path is not None}
    config["threads"] = count = thread_count(threads)
    config = with_absolute_paths(config, folder, sheets)
    check_joint(config, rows)
    try:
        outcome = launch(
            config,
            Path(folder),
            local_options(count),
            lambda _: None,
            has_users_options=names_executor(()),
        )
    finally:
        for sample, warning in warnings_of(config, Path(folder)):
            warn(warning, sample)
    if outcome is not Outcome.CURRENT:
        raise UsageError(
            "the profile in SNAKEMAKE_PROFILE kept some results from being made; unset it"
        )
    return Compared(Path(folder, JOINT))


def _qc_columns(rows: list[SampleQuality]) -> dict[str, NDArray[Any]]:
    kinds = {"sample": object, "depth": float, "verdict": object, "reason": object}
    cells = [row._asdict() | {"verdict": row.verdict.value} for row in rows]
    return {
        name: np.array([row[name] for row in cells], kinds.get(name, np.int64))
        for name in SampleQuality._fields
    }


def _pair_columns(path: Path) -> dict[str, NDArray[Any]]:
    lines = path.read_text("utf-8", "surrogateescape").removesuffix("\n").split("\n")
    header, *rows = (line.split("\t") for line in lines)
    table = np.array(rows, object).reshape(-1, len(header))
    counts = np.where(table[:, 2:] == ".", np.nan, table[:, 2:]).astype(float)
    return dict(zip(header, [*table[:, :2].T, *counts.T], strict=True))
