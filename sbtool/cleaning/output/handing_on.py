"""The cleaned graph as the next stage takes it: what reading its file would give."""

from dataclasses import replace

import numpy as np

from sbtool._arrays import Floats, Indices, Spans
from sbtool.cleaning.output.path_lines import PathFates, cleaned_paths
from sbtool.cleaning.output.writing import restated_overlaps, write_cleaned
from sbtool.cleaning.read_support import MIN_LONG_OVERLAP
from sbtool.cleaning.work import Work
from sbtool.gfa._names import keys_of
from sbtool.graph import earlier_k
from sbtool.graph.flat import Graph, Links
from sbtool.graph.paths import Paths, PathStore, Reference
from sbtool.graph.unwritten import Unwritten
from sbtool.io.rows import Writable


class _CleanedDocument(Unwritten):
    def __init__(self, work: Work, named: Graph, threads: int) -> None:
        self._work, self._named, self._threads = work, named, threads
        self._input = work.source.graph.gfa
        self.kmers = self._input.kmers
        self.segment_tag_types = {"LN": "i", **self._input.segment_tag_types}
        jumps = "J" * bool(work.source.pieces.jump_before.any())
        lost = "PW" * bool(work.source.ignored_paths)
        self.rare_kinds = "".join(set(self._input.rare_kinds + jumps) - set(lost))

    def write(self, out: Writable) -> None:
        write_cleaned(out, self._work, self._named, self._threads)

    def segment_numbers(self, tag: str) -> Floats:
        if tag in self._work.columns:
            return self._work.column(tag)
        if tag == earlier_k.TAG and self._work.earlier is not None:
            return self._work.earlier.astype(float)
        return super().segment_numbers(tag)

    def link_tags(self, links: Indices) -> Spans:
        origins = self._work.link_origins[links]
        inherited = self._input.link_tags(origins[origins >= 0])
        return inherited.spread(origins >= 0, len(links))


def cleaned_graph(work: Work, named: Graph, name: str, threads: int) -> Graph:
    """`named` is the work's graph with its names, and `name` is for messages."""
    fates = PathFates(work)
    paths = cleaned_paths(fates) if len(work.source.graph.paths) else Paths.none()
    return replace(
        named,
        name_keys=keys_of(*named.names.arrays),
        links=_stated_links(work),
        paths=paths,
        reference=_reference(fates, paths),
        document=_CleanedDocument(work, named, threads),
        source=name,
    )


def _stated_links(work: Work) -> Links:
    """Without the overlaps that only the paths, a convention or measuring gave."""
    links, stated = work.graph.links, work.source.stated_links
    if stated is work.source.graph.links and stated.widest_overlap < MIN_LONG_OVERLAP:
        return links
    overlaps, gapped = links.overlaps.copy(), links.gapped.copy()
    kept = ~restated_overlaps(work)
    before = stated.take(work.link_origins[kept])
    overlaps[kept], gapped[kept] = before.overlaps, before.gapped
    return Links(links.ends, overlaps, gapped)


def _reference(fates: PathFates, paths: PathStore) -> Reference | None:
    work = fates.work
    reference = work.source.graph.reference
    if reference and reference.rows:
        rows = (np.cumsum(~fates.dropped) - 1)[list(reference.rows)].tolist()
        return replace(reference, paths=paths.take(rows), rows=rows)
    is_rgfa = reference and work.stable is not None
    return replace(reference, paths=work.stable_reference) if reference and is_rgfa else None
