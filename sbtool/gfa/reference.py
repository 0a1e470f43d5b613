"""Decides which paths are the reference: those named, else one genome for every component."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sbtool._arrays import Indices, Int32s
from sbtool.errors import InputError, counted, excerpt, warn
from sbtool.gfa.path_options import PathOptions
from sbtool.gfa.path_roles import with_exclusions, with_roles
from sbtool.gfa.stable_paths import stable_paths
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import PathName, Role
from sbtool.graph.paths import Paths, Reference
from sbtool.graph.walks import walk_lengths

MAX_NAMES_SHOWN = 5
_NAMED_AS_REFERENCE = r"(?i)(ref|chr).*"


@dataclass(frozen=True, eq=False)
class Candidates:
    """All that a file offers as a reference. Paths are in the file's order."""

    names: Sequence[PathName]
    first_segments: Int32s  # per path; -1 if it is empty
    take: Callable[[Sequence[int]], Paths]  # the steps of some paths
    samples: Sequence[str]  # of the header's RS
    first_tags: bytes  # of the first S line
    stable_segments: Indices  # of rGFA: those of the wanted stable names, else those of rank 0
    stable_names: set[str]  # the wanted names that those answer to


def choose_reference(
    options: PathOptions, offered: Candidates, graph: Graph
) -> tuple[list[PathName], Reference | None]:
    """The paths' names with their roles, and the reference. Of `graph` only the shape is read."""
    wanted, is_guess = options.reference, False
    names = [name.split_at(options.sample_delimiter) for name in offered.names]
    names = with_exclusions(names, options.excluded, graph.source)
    names = with_roles(names, offered.take, graph, offered.first_tags)
    if wanted:
        name, rows = _named_rows(wanted, names, offered, graph)
    else:
        name, rows = _sample_rows(names, offered)
    if not rows and len(offered.stable_segments):
        tags = graph.document.segment_tags if graph.document else None
        stable = stable_paths(offered.stable_segments, graph.lengths, tags)
        return names, Reference(name or "rGFA rank 0", stable, (), tuple(wanted))
    if not wanted:
        name, rows, is_guess = _for_every_component(name, rows, names, offered, graph)
    if not rows:
        return names, None
    paths = offered.take(rows)
    for row in rows:
        names[row] = names[row]._replace(role=Role.HAPLOTYPE)
    for path, row in enumerate(rows):
        if names[row].has_subrange:
            (length,) = walk_lengths(graph, np.array([0, len(paths[path])]), paths[path])
            names[row] = names[row].measured(int(length))
    paths = replace(paths, names=[names[row] for row in rows])
    return names, Reference(name, paths, rows, wanted, is_guess)


def renamed(
    reference: Reference, wanted: tuple[str, ...], names: Sequence[PathName]
) -> Reference | None:
    """A reference that nobody named, as `wanted` would give it; None if that names other paths."""
    found = [_rows_answering(names, each) for each in wanted]
    if not all(found) or sorted(set().union(*found)) != list(reference.rows):
        return None
    return replace(reference, name=_listed(wanted), wanted=wanted, is_guess=False)


def warn_of_guess(reference: Reference | None, source: str | None) -> None:
    """For the steps whose results would be others on another reference."""
    if reference and reference.is_guess:
        cause = f"the graph names no reference, so its first genome is taken: {reference.name}"
        warn(f"{cause}; choose one with --reference", source)


def describe_paths(graph: Graph) -> str:
    """What the paths were taken for, as a summary says it. Empty if there are none."""
    roles = [name.role for name in graph.paths.names]
    meanings = {
        Role.HAPLOTYPE: "haplotypes",
        Role.CONTIG: "an assembler's contigs",
        Role.ALLELE: "vg's single alleles",
        Role.EXCLUDED: "non-sample paths",
    }
    return ", ".join(
        f"{counted(roles.count(role), 'path')} taken as {meaning}"
        for role, meaning in meanings.items()
        if role in roles
    )


def is_blunt(graph: Graph) -> bool:
    """Whether an overlap of `*` means none, as the specifications of W lines and of rGFA say."""
    has_walks = graph.document is not None and "W" in graph.document.rare_kinds
    return has_walks or (graph.reference is not None and not graph.reference.rows)


def _named_rows(
    wanted: Sequence[str], names: Sequence[PathName], offered: Candidates, graph: Graph
) -> tuple[str, list[int]]:
    """No rows, if all that is wanted are stable sequences of rGFA."""
    found = {
        each: _rows_answering(names, each) or _rows_answering(names, each, excluded=True)
        for each in wanted
    }
    if all(found.values()):
        return _listed(wanted), sorted({row for rows in found.values() for row in rows})
    if offered.stable_names.issuperset(wanted):
        return _listed(wanted), []
    for each in wanted:
        if not found[each] and each not in offered.stable_names:
            samples = [excerpt(sample) for sample in dict.fromkeys(n.sample for n in names)]
            hint = f"give --reference one of {_listed(samples)}"
            hint = hint if names else "the graph has no paths"
            raise InputError(f"no path or sample is named {excerpt(each)}; {hint}", graph.source)
    raise InputError("give --reference paths or rGFA stable names, not both", graph.source)


def _sample_rows(names: Sequence[PathName], offered: Candidates) -> tuple[str, list[int]]:
    """The first sample of RS that has paths."""
    for sample in offered.samples:
        if rows := _rows_answering(names, sample):
            return sample, rows
    return "", []


def _first_genome(names: Sequence[PathName], genomes: Sequence[int]) -> tuple[list[int], bool]:
    """Its rows, and whether more than its place in the file speaks for it.

    vg's generic paths are what the graph was built on: `y`, of which `sample#1#y` is a haplotype.
    """
    contigs = {names[row].contig for row in genomes if not names[row].is_bare}
    generic = [row for row in genomes if names[row].is_bare and names[row].whole in contigs]
    first = names[(generic or genomes)[0]]
    rows = [row for row in genomes if names[row].assembly == first.assembly]
    leads_walks = not first.is_walk and any(names[row].is_walk for row in genomes)
    return rows, bool(generic or leads_walks or re.fullmatch(_NAMED_AS_REFERENCE, first.sample))


def _for_every_component(
    name: str, rows: list[int], names: Sequence[PathName], offered: Candidates, graph: Graph
) -> tuple[str, list[int], bool]:
    """Start from these rows, or else the first genome, and add to them where none lies.

    Also says whether that is a guess. It is none where each component has one path.
    """
    genomes = [row for row, path in enumerate(names) if path.role is Role.HAPLOTYPE]
    if not genomes:
        return name, rows, False
    is_told = bool(rows)
    if not rows:
        rows, is_told = _first_genome(names, genomes)
        name = _genome_name(names, rows)
    unreached = _unreached_components(rows, genomes, offered, graph)
    is_guess = not is_told and len(rows) + len(unreached) < len(genomes)
    shown, chosen, is_bare = [name], list(rows), not names[rows[0]].haplotype

    def precedence(row: int) -> tuple[int, bool]:
        """Samples of RS, then paths named as the reference is: `chr2` beside `chr1`."""
        in_header = [names[row].answers_to(sample) for sample in offered.samples]
        return [*in_header, True].index(True), is_bare and bool(names[row].haplotype)

    for rivals in unreached:
        best = names[min(rivals, key=precedence)].assembly
        added = [row for row in rivals if names[row].assembly == best]
        shown.append(_genome_name(names, added))
        chosen += added
    return _listed(list(dict.fromkeys(shown))), sorted(chosen), is_guess


def _unreached_components(
    rows: Sequence[int], genomes: Sequence[int], offered: Candidates, graph: Graph
) -> list[list[int]]:
    """For each component that none of `rows` visits: the `genomes` that start in it."""
    firsts = offered.first_segments
    starts = {-1, *firsts[list(rows)].tolist()}
    others = [row for row in genomes if firsts[row] not in starts]
    if not others:  # the usual case, which then costs nothing
        return []
    components = graph.links.components(graph.segment_count)
    reached = np.zeros(graph.segment_count, bool)
    reached[components[offered.take(rows).steps >> 1]] = True  # a path may jump to another
    by_component = defaultdict(list)
    for row in others:
        if not reached[component := components[firsts[row]]]:
            by_component[component].append(row)
    return list(by_component.values())


def _rows_answering(names: Sequence[PathName], wanted: str, excluded: bool = False) -> list[int]:
    return [
        row
        for row, path in enumerate(names)
        if (path.role is Role.EXCLUDED) == excluded and path.answers_to(wanted)
    ]


def _genome_name(names: Sequence[PathName], rows: Sequence[int]) -> str:
    first = names[rows[0]]
    return first.name if len(rows) == 1 else "#".join(filter(None, first.assembly))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:MAX_NAMES_SHOWN]) + ", ..." * (len(names) > MAX_NAMES_SHOWN)
