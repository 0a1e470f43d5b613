"""All samples on one set of contigs: the backbone, and then what it lacks."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from sbtool._arrays import Spans
from sbtool.cohort.backbone import Backbone, distinct_contigs
from sbtool.cohort.calls import Calls, call_sample
from sbtool.cohort.consensus import Consensus, SampleFacts
from sbtool.genomes.places import Intervals, contig_of, laid_out

_MIN_EXTRA = 100  # bases, unless they are a whole contig: fewer are seldom placed surely


class SampleFiles(NamedTuple):
    """A sample, whose files are opened only while they are needed."""

    name: str
    consensus: Callable[[], Consensus]
    calls: Callable[[Consensus], Calls]  # on the backbone


class Member(NamedTuple):
    name: str
    facts: SampleFacts
    own_callable: int  # bases of its consensus
    calls: Calls


class Cohort(NamedTuple):
    backbone: Backbone
    names: Spans  # of all contigs
    contigs: Spans  # laid out
    members: list[Member]

    @property
    def compared_size(self) -> int:
        """Distances are counted on the places before this. A reference is all that counts."""
        return len((self.backbone.contigs if self.backbone.is_reference else self.contigs).data)


def gather(backbone: Backbone, samples: Iterable[tuple[str, Consensus, Calls]]) -> Cohort:
    """Each sample adds what neither the backbone nor an earlier sample has, and moves nothing."""
    extras, members = laid_out(Spans.of([])), []
    for name, consensus, calls in samples:
        rest = consensus.part(_worth_adding(calls.novel, consensus.contigs))
        further = call_sample(extras, rest)
        if (new := _worth_adding(further.novel, rest.contigs)).total:
            added = distinct_contigs(rest.part(new).contigs)
            extras = laid_out(Spans.joined([extras, added]))
            further = call_sample(extras, rest)
        calls = calls.followed_by(further, len(backbone.contigs.data) - 1)
        members.append(Member(name, consensus.facts, int(consensus.callable.sum()), calls))
    names = Spans.joined([backbone.names, _extra_names(backbone.names, len(extras))])
    return Cohort(backbone, names, laid_out(Spans.joined([backbone.contigs, extras])), members)


def _worth_adding(novel: Intervals, contigs: Spans) -> Intervals:
    is_whole = novel.sizes == contigs.sizes[contig_of(contigs, novel.starts)]
    return novel.take(is_whole | (novel.sizes >= _MIN_EXTRA))


def _extra_names(taken: Spans, count: int) -> Spans:
    stem, names = b"extra_", taken.tolist()
    while any(name.startswith(stem) for name in names):
        stem += b"_"
    return Spans.of(b"%b%d" % (stem, number + 1) for number in range(count))
