"""A stretch of the reference, and the part of the graph that belongs to it."""

import re
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Mask, decode, encode
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.axis import Axis
from sbtool.errors import InputError, UsageError, excerpt
from sbtool.gfa.reference import MAX_NAMES_SHOWN
from sbtool.graph.path_names import PathName
from sbtool.variants.vcf_file import contig_name

_NUMBER = r"\d[\d,]{0,17}"
_NO_END = 2**62


class Region(NamedTuple):
    """From 0, and without its end."""

    contig: int  # of the axis
    start: int
    end: int


def find_region(text: str, axis: Axis) -> Region:
    """From CONTIG, CONTIG:START or CONTIG:START-END, which count from 1 and include the end."""
    name, start, end = text, 0, _NO_END
    parts = re.fullmatch(rf"(.+):({_NUMBER})(?:-({_NUMBER})?)?", text, re.ASCII)
    if parts and not _contigs_named(text, axis):
        name, start = parts[1], max(int(parts[2].replace(",", "")) - 1, 0)
        end = int(parts[3].replace(",", "")) if parts[3] else _NO_END
    if end <= start:
        raise UsageError(f"the region {excerpt(text)} ends before it starts; both count from 1")
    if len(found := _contigs_named(name, axis)) != 1:
        choices = [axis.contigs[contig] for contig in found] or axis.contigs
        listed = ", ".join(map(excerpt, choices[:MAX_NAMES_SHOWN]))
        cause = f"{excerpt(name)} names {len(found) or 'no'} contigs of the reference; "
        cause += f"give CONTIG:START-END with one such as {listed}, or another --reference"
        raise InputError(cause, axis.graph.source)
    return Region(found[0], start, end)


def segments_in(region: Region, axis: Axis, sites: Sites) -> Mask:
    """The reference's segments there, and the whole of each outermost site that touches it."""
    steps = _steps_in(region, axis)
    vertices = axis.paths.steps[steps]
    # A site that can be empty also owns the base before it, where a VCF puts its record.
    opened = sites.opens[vertices[axis.ends(steps) <= region.end]] >> 1
    opened = opened[opened >= 0]
    touching = np.append(
        sites.owners[vertices >> 1], opened[sites.measures.min_lengths[opened] <= 0]
    )

    outermost = sites.outermost_rows()
    is_taken = np.isin(outermost, outermost[touching[touching >= 0]])
    kept: Mask = np.append(is_taken, False)[sites.owners]
    for ends in (vertices, sites.entrances[is_taken], sites.exits[is_taken]):
        kept[ends >> 1] = True
    return kept


def _contigs_named(name: str, axis: Axis) -> list[int]:
    """By its name in the graph or in the VCF, or else by the last part of that: `chr1`."""
    contigs = list(enumerate(axis.contigs))
    exact = [row for row, own in contigs if name in (own, decode(contig_name(encode(own))))]
    wholes = {path.whole for path in axis.paths.names if path.contig == name}
    return exact or [
        row for row, own in contigs if own in wholes or PathName.parse(own).contig == name
    ]


def _steps_in(region: Region, axis: Axis) -> Indices:
    steps = np.flatnonzero((axis.piece_contigs == region.contig).repeat(np.diff(axis.piece_steps)))
    ends = axis.ends(steps)
    starts = ends - axis.graph.lengths[axis.paths.steps[steps] >> 1]
    if not (inside := (starts < region.end) & (ends > region.start)).any():
        first, last = axis.contig_starts[region.contig] + 1, axis.contig_ends[region.contig]
        cause = f"the graph holds nothing of that region; {excerpt(axis.contigs[region.contig])} "
        raise InputError(cause + f"has bases from {first} to {last}", axis.graph.source)
    return steps.compress(inside)
