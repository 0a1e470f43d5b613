"""The samples of a run, checked before any job starts."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import takewhile
from typing import Any

import yaml
from jsonschema import Draft202012Validator

from sbtool._kmer_options import parse_ks
from sbtool.errors import InputError, SbtoolError, UsageError, excerpt
from sbtool.io.formats import GRAPH, content_of
from sbtool.io.source import open_source
from sbtool.pipeline import WORKFLOW
from sbtool.pipeline.joint import check_joint, is_joint
from sbtool.pipeline.overwriting import check_like_replaces_like, check_not_overwritten
from sbtool.pipeline.results import JOINT, SHARED_FILES
from sbtool.pipeline.sample import Config, Sample, k_text
from sbtool.pipeline.sheet import Row, read_sheet
from sbtool.reads.mistakes import given_twice
from sbtool.reads.sniffing import reads_format

_EXTENSIONS = (
    r"(\.(f(ast)?[aq]|fna|fas|[sb]am|cram|gb(k|ff)?|embl|r?gfa[12]?|fastg|gbz|txt))?"
    r"(\.(b?gz|bz2|xz|zst))?$"
)
_MATE_SUFFIX = r"([._]L\d{3})?([._-]R[12](_\d{3})?|[._][12])$"
_FILE_KEYS = ("cram_reference", "circle_start", "reference_genome", "annotation")
_BCALM_HEADER = rb">\d+ LN:i:\d+ KC:i:"
_PATH_VARIABLE = r"<[a-z][a-z0-9_]*>"  # as Snakemake finds them, in any path


def configured_samples(config: Config, locate: Callable[[str], str] = str) -> dict[str, Sample]:
    """The samples of a workflow's configuration, each with its own or the shared settings.

    `locate` tells where the workflow will look for a path.
    """
    given = config["samples"]
    if isinstance(given, str):
        rows = sheet_rows(given, config["outdir"])
    else:
        rows = _checked(enumerate(given, 1), "the `samples` of the config", config["outdir"])
    if is_joint(config):
        check_joint(config, rows)
    listed = {**config, "samples": rows}
    _check_places(listed, map(locate, inputs_of(listed)), locate(config["outdir"]))
    return {row["sample"]: Sample.configured(row, config) for row in rows}


def sheet_rows(path: str, outdir: str) -> list[Row]:
    rows = _checked(read_sheet(path), path, outdir, must_exist=True)
    if not rows:
        raise InputError("the sheet has no samples; add a row below the header", path)
    return rows


def listed_rows(rows: Sequence[Row], outdir: str) -> list[Row]:
    if not rows:
        raise UsageError("there are no samples; give at least one")
    return _checked(enumerate(rows, 1), "the samples", outdir, must_exist=True)


def with_absolute_paths(config: Config, outdir: str, sheets: Sequence[str]) -> dict[str, Any]:
    """The workflow runs in the output folder. An input that it would overwrite is refused."""
    named = {key: config[key] for key in _FILE_KEYS if key in config}
    for path in named.values():
        if not os.path.isfile(path):
            raise InputError("no such file; check the path", path)
    rows = config["samples"]
    _check_places(config, [*sheets, *inputs_of(config)], outdir)
    rows = [
        row | {"reads": list(map(_absolute, row["reads"]))}
        if "reads" in row
        else row | {"gfa": _absolute(row["gfa"])}
        for row in rows
    ]
    return {**config, "samples": rows, **{key: _absolute(path) for key, path in named.items()}}


def inputs_of(config: Config) -> list[str]:
    named = [config[key] for key in _FILE_KEYS if key in config]
    return [*named, *(path for row in config["samples"] for path in files_of(row))]


def folders_of(config: Config) -> list[str]:
    return [JOINT] if is_joint(config) else [row["sample"] for row in config["samples"]]


def _check_places(config: Config, inputs: Iterable[str], outdir: str) -> None:
    check_not_overwritten(inputs, folders_of(config), outdir)
    check_like_replaces_like(folders_of(config), outdir)


def _absolute(path: str) -> str:
    """Folders are resolved as the system does it, where `..` follows a link."""
    folder, name = os.path.split(path)
    absolute = os.path.join(os.path.realpath(folder), name)
    if re.search(r"\{.*\}", absolute):
        cause = "Snakemake would take the { } for a wildcard; rename it, or give a link to it"
        raise InputError(cause, absolute)
    if re.search(_PATH_VARIABLE, absolute):
        cause = "Snakemake would take the < > for a variable; rename it, or give a link to it"
        raise InputError(cause, absolute)
    _check_encoding(absolute)
    return absolute


def row_for_files(paths: Sequence[str], name: str | None, outdir: str) -> Row:
    """The one sample that files on the command line make."""
    for path in paths:
        _check_file(path)
    graphs = [path for path in paths if not _holds_reads(path)]
    if graphs and len(paths) > 1:
        raise UsageError(
            "these are not reads, and the files on the command line are one sample; "
            "list several graphs in a sheet for --samples",
            graphs[0],
        )
    files: Row = {"gfa": graphs[0]} if graphs else {"reads": list(paths)}
    row = {"sample": _name_after(paths, not graphs) if name is None else name, **files}
    try:
        _check_row(row, outdir)
    except InputError as error:
        raise UsageError(f"{error}; see --name") from error
    return row


def files_of(row: Row) -> list[str]:
    return list(row["reads"]) if "reads" in row else [row["gfa"]]


def _holds_reads(path: str) -> bool:
    with open_source(path) as source:
        head = source.head
    kind = reads_format(head)
    if kind == "fasta":
        return content_of(head) != GRAPH and not re.match(_BCALM_HEADER, head)
    return bool(kind)


def _name_after(paths: Sequence[str], reads: bool) -> str:
    stems = [re.sub(_EXTENSIONS, "", os.path.basename(path), flags=re.I) for path in paths]
    if reads:
        stems = [re.sub(_MATE_SUFFIX, "", stem) or stem for stem in stems]
        if sorted(stems) == [stems[0][:-1] + mate for mate in "12"]:
            stems = [stems[0][:-1]]
    words = [re.findall(r"[._-]*[^._-]+", stem) for stem in stems]
    alike = takewhile(lambda column: len(set(column)) == 1, zip(*words, strict=False))
    shared = "".join(column[0] for column in alike) or stems[0]
    return re.sub(r"[\\{}\x00-\x1f\x7f]", "_", shared).lstrip(" .+=@~-") or "sample"


def _checked(
    numbered: Iterable[tuple[int, Row]], origin: str, outdir: str, *, must_exist: bool = False
) -> list[Row]:
    """Files that a config lists need not exist, since another workflow's rule may make them."""
    rows = []
    first_rows: dict[str, int] = {}
    for number, row in numbered:
        try:
            _check_row(row, outdir)
            for path in files_of(row) if must_exist else ():
                _check_file(path)
            # Some file systems do not tell upper case from lower.
            first = first_rows.setdefault(row["sample"].casefold(), number)
            if first != number:
                raise InputError(
                    f"sample {excerpt(row['sample'])} is already in row {first}; rename it, or "
                    "put all its files in one row, in the columns reads_1, reads_2 and so on"
                )
        except SbtoolError as error:
            raise InputError(f"row {number}: {error}", origin) from error
        rows.append(row)
    return rows


@cache
def _validator() -> Draft202012Validator:
    schema = (WORKFLOW / "schemas" / "samples.schema.yaml").read_text()
    return Draft202012Validator(yaml.safe_load(schema))


def _check_row(row: Row, outdir: str) -> None:
    for error in _validator().iter_errors(row):
        assert isinstance(error.schema, dict)
        what = f"{error.path[0]} {excerpt(str(error.instance))}" if error.path else "a sample"
        raise InputError(f"{what} must be {error.schema['description']}")
    parse_ks(k_text(row.get("k", "auto")))
    if any("\0" in path for path in files_of(row)):
        raise InputError("a file's name holds a NUL character; type it again")
    for name in (row["sample"], *files_of(row)):
        _check_encoding(name)
    if re.search(_PATH_VARIABLE, row["sample"]):
        raise InputError(
            f"sample {excerpt(row['sample'])}: Snakemake would take the < > for a variable; "
            "rename it"
        )
    if row["sample"].casefold() in SHARED_FILES:
        raise InputError(f"a sample cannot be named {row['sample']}, which is a result's name")
    check_not_overwritten(files_of(row), [row["sample"]], outdir)
    if slip := given_twice(files_of(row), copies=False):
        raise UsageError(slip)


def _check_encoding(name: str) -> None:
    """Snakemake keeps records under the names of files, and needs them to be text."""
    encoding = sys.getfilesystemencoding()
    try:
        name.encode(encoding)
    except UnicodeEncodeError:
        advice = "rename it" if encoding == "utf-8" else "rename it, or set LC_ALL=C.UTF-8"
        raise InputError(f"the name {name!a} is not {encoding} text; {advice}") from None


def _check_file(path: str) -> None:
    if path != "-" and not os.path.exists(path):
        raise InputError("no such file; check the path", path)
    if not os.path.isfile(path):
        raise InputError("not a regular file; the workflow cannot take a pipe or a folder", path)
    if not os.access(path, os.R_OK):
        raise InputError("no permission to read it", path)
