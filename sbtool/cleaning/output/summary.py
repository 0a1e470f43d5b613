"""The summary of `simplify`, in a few lines."""

from collections import Counter
from typing import TypeVar

import numpy as np

from sbtool.bubbles.annotation import Annotation
from sbtool.bubbles.sites import describe_kinds, find_sites
from sbtool.cleaning.collapse.judging import Stay
from sbtool.cleaning.collapse.losses import Loss, Losses
from sbtool.cleaning.obstacles import Obstacle, find_obstacles
from sbtool.cleaning.output.path_lines import PathFates
from sbtool.cleaning.rounds import History
from sbtool.cleaning.work import Reason, Work
from sbtool.errors import counted
from sbtool.gfa.reference import describe_paths
from sbtool.graph.coverage import FROM_PATHS, NO_COVERAGE
from sbtool.graph.flat import Graph
from sbtool.graph.paths import Paths, Reference
from sbtool.graph.stats import distinct_links, n50

Cause = TypeVar("Cause", Stay, Obstacle)

_STAYS = {
    Stay.DIFFERENT: "with routes too different to collapse",
    Stay.COPIES: "whose depths are those of two copies of a repeat",
    Stay.SUPPORTED: "with no route that looks like a sequencing error",
    Stay.UNCOMPARED: "with no sequence or overlap to compare",
    Stay.NESTED: "needed to reach a route that is kept",
    Stay.REFERENCE: "that the reference takes by more than one route",
    Stay.PATH: "that hold a whole path, a gap in one, or more of one than may change",
    Stay.HAIRPIN: "hairpin",
}
_USUAL_LOSSES = Loss.ERROR, Loss.SNP, Loss.INDEL, Loss.STRUCTURAL
_OBSTACLES = {
    Obstacle.PATH_END: "where a path ends",
    Obstacle.RECORD: "at a segment that a J or C line names",
    Obstacle.STABLE: "where rGFA coordinates do not continue",
    Obstacle.NO_OVERLAP: "whose overlap is unknown, has gaps or is too long",
    Obstacle.NO_SEQUENCE: "at a segment without its sequence",
    Obstacle.MISMATCH: "whose two ends spell the overlap differently",
}


def describe_cleaning(history: History) -> str:
    """Lines with nothing to say are left out."""
    work, source = history.work, history.work.source
    tag, reference = source.coverage_tag, source.graph.reference
    coverage = {
        FROM_PATHS: "counted from paths",
        NO_COVERAGE: "none, so nothing is removed for low coverage",
    }
    routes = f"alternative routes of {counted(history.collapsed, 'superbubble')}"
    if history.thinned:
        routes += f" and some of {history.thinned:,} more"
    removed = [routes] + [
        counted(history.removed[why], why.name.lower().replace("_", " "))
        for why in (Reason.TIP, Reason.CROSS_LINK, Reason.FRAGMENT)
    ]
    if reopened := history.removed[Reason.REOPENED]:
        removed.append(f"{counted(reopened, 'segment')} already dropped at a smaller k")
    losses = history.losses or Losses()
    lines = {
        "before": describe_size(source.graph),
        "after": describe_size(work.graph),
        "removed": f"{', '.join(removed)}, in {counted(history.rounds, 'round')}",
        "alleles removed": _losses(losses),
        "loops unrolled": f"{history.loops:,}",
        "superbubbles left": _listed(history.stayed, _STAYS) or "none",
        "other sites left": _other_sites(work),
        "inexact overlaps": _inexact_overlaps(work.mended_overlaps, losses.inexact_overlaps),
        "links not merged": _unmerged(work) if history.compacted else "",
        "reads (A lines)": _read_placements(work),
        "coverage": coverage.get(tag, f"from the {tag} tag"),
        "reference": reference.name if reference else "",
        **_path_lines(work),
    }
    return "\n".join(f"{label + ':':<19}{text}" for label, text in lines.items() if text)


def _listed(counts: Counter[Cause], texts: dict[Cause, str]) -> str:
    return "; ".join(f"{counts[why]:,} {text}" for why, text in texts.items() if counts[why])


def _losses(losses: Losses) -> str:
    return ", ".join(
        f"{counted(losses.counts[kind], kind.value)} ({counted(losses.bases[kind], 'base')})"
        for kind in Loss
        if losses.counts[kind] or (kind in _USUAL_LOSSES and losses.counts.total())
    )


def _inexact_overlaps(mended: int, dropped: int) -> str:
    counts = {
        "merged, with the deeper segment's bases": mended,
        "of dropped routes, where an indel may be false or a variant missed": dropped,
    }
    return "; ".join(f"{count:,} {text}" for text, count in counts.items() if count)


def _other_sites(work: Work) -> str:
    """Those that a cycle, an inversion or a tip keeps from being superbubbles."""
    graph = work.graph.with_paths(Paths.none(), Reference("", work.reference, ()))
    kinds = find_sites(graph).count_kinds(snarls_only=True) if len(graph.links) else {}
    return describe_kinds(kinds) or "none"


def _unmerged(work: Work) -> str:
    counts = np.bincount(find_obstacles(work, work.unbranched), minlength=max(Obstacle) + 1)
    return _listed(Counter({why: int(counts[why]) for why in Obstacle}), _OBSTACLES)


def _read_placements(work: Work) -> str:
    before, left = work.source.placed_reads, len(work.read_placements.lines)
    return f"{left:,} kept; {before - left:,} removed with their segments" if before else ""


def _path_lines(work: Work) -> dict[str, str]:
    source, fates = work.source, PathFates(work)
    lines = {"paths": describe_paths(source.graph)}
    if source.ignored_paths:
        lines["paths"] = f"{source.ignored_paths:,} ignored, and not written"
    elif len(source.graph.paths):
        cut = (fates.total("cut_from_start") + fates.total("cut_from_end")) * fates.rerouted
        lines["paths rerouted"] = f"{fates.rerouted.sum():,} of {len(source.graph.paths):,}"
        if cut.any():
            paths, bases = np.count_nonzero(cut), counted(int(cut.sum()), "base")
            lines["paths trimmed"] = f"{paths:,}, by {bases} of dropped routes"
        if fates.dropped.any():
            lines["paths dropped"] = f"{fates.dropped.sum():,} that lay on a dropped route"
    if former := " ".join(fates.former_references):
        lines["taken out of RS"] = f"{former} (changed, so no longer a reference in the header)"
    return lines


def describe_annotation(marks: Annotation) -> str:
    marked = np.count_nonzero(marks.roles >= 0)
    return f"annotated {marked:,} of {counted(len(marks.roles), 'segment')}"


def describe_size(graph: Graph) -> str:
    lengths = np.maximum(graph.lengths, 0)
    bases = int(lengths.sum())
    counts = {"segment": graph.segment_count, "link": distinct_links(graph), "base": bases}
    return "".join(f"{counted(n, noun)}, " for noun, n in counts.items()) + f"N50 {n50(lengths):,}"
