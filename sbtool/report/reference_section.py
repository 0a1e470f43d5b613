"""What leads a pangenome's report: the reference, with its large sites along it."""

import numpy as np

from sbtool._arrays import Int64s
from sbtool.bubbles.measures import KINDS, UNKNOWN_LENGTH
from sbtool.deconstruct.loci import Loci
from sbtool.errors import counted
from sbtool.graph.path_names import Role
from sbtool.report import svg
from sbtool.report.drawing import alleles_text, genes_text, place_text
from sbtool.report.ruler import Ruler
from sbtool.report.scenery import Scenery
from sbtool.report.section import Finding, Section
from sbtool.report.site_facts import SiteFacts
from sbtool.report.svg import COLOURS, MARGIN, MUTED, RULE, LabelLine, Panel, text_width
from sbtool.report.text import bases_text, printable
from sbtool.variants.sizes import MIN_STRUCTURAL

_MAX_CONTIGS, _MAX_IN_DETAIL, _MAX_MARKS, _MAX_LEADING = 30, 3, 3_000, 12
_WIDTH, _WIDEST_NAME, _WINDOW = 1170, 170, 3  # pixels
_KEYS = {
    "cycle": "repeat",
    "inversion": "inversion",
    "tip": "dead end",
    "": "insertion, deletion or other",
}
_COLOURS = {
    "cycle": COLOURS["back"],
    "inversion": COLOURS["inverted"],
    "tip": MUTED,
    "": COLOURS["other"],
}


def leading_rows(facts: SiteFacts) -> list[int]:
    """The largest few of the large sites on the reference, which the overview labels."""
    rows = np.flatnonzero((facts.locus_counts > 0) & facts.is_large(MIN_STRUCTURAL))
    leading: list[int] = rows[np.argsort(-_sizes(facts)[rows], kind="stable")][
        :_MAX_LEADING
    ].tolist()
    return leading


def reference_section(scenery: Scenery, leading: list[int]) -> Section:
    """`leading` are the scenery's first rows."""
    facts, loci = scenery.facts, scenery.facts.loci
    assert loci is not None
    lengths = loci.axis.contig_ends - loci.axis.contig_starts
    contigs = np.sort(np.argsort(-lengths, kind="stable")[:_MAX_CONTIGS]).tolist()
    labels = {row: alleles_text(scenery, site) for site, row in enumerate(leading)}
    overview = _Overview(facts, loci, contigs, labels)
    panels = [*map(overview.contig_panel, contigs), overview.legend()]
    notes = []
    if hidden := len(lengths) - len(contigs):
        bases = bases_text(int(lengths.sum() - lengths[contigs].sum()))
        notes.append(f"Not drawn: {counted(hidden, 'shorter contig')} with {bases}.")
    if overview.unmarked:
        notes.append(f"Not drawn: the {overview.unmarked:,} smallest of the large sites.")
    if off := int(np.count_nonzero(facts.locus_counts == 0)):
        notes.append(f"Off the reference, and so not drawn here: {counted(off, 'site')}.")
    values = {"svg": svg.stacked(panels).svg(), "notes": notes}
    return Section("reference.html", values, finding=_finding(scenery, leading, int(lengths.sum())))


def _sizes(facts: SiteFacts) -> Int64s:
    longest = facts.allele_lengths.longest
    return np.where(longest == UNKNOWN_LENGTH, facts.bases, longest)


def _finding(scenery: Scenery, leading: list[int], bases: int) -> Finding:
    facts, names = scenery.facts, scenery.sites.graph.paths.names
    haplotypes = {name.assembly for name in names if name.role is Role.HAPLOTYPE}
    large = int(np.count_nonzero(facts.is_large(MIN_STRUCTURAL)))
    headline, small = counted(large, "large site"), len(facts.sites) - large
    headline += f" and {small:,} small" * bool(small)
    headline += f" among {counted(len(haplotypes), 'haplotype')}," * (len(haplotypes) > 1)
    headline += f" on {bases_text(bases)} of reference"
    if not leading:
        return Finding(headline, f"No site on the reference has {MIN_STRUCTURAL} bases or more.")
    genes, alleles = genes_text(facts, leading[0]), alleles_text(scenery, 0, tallied=True)
    detail = f"The largest is at {place_text(facts, leading[0])}" + f" ({genes})" * bool(genes)
    return Finding(headline, detail + f": {alleles}" * bool(alleles) + ".")


class _Overview:
    """All contigs have one scale. A few get coordinates and genes; many get a line each."""

    def __init__(
        self, facts: SiteFacts, loci: Loci, contigs: list[int], labels: dict[int, str]
    ) -> None:
        self._facts, self._loci, self._labels = facts, loci, labels
        self._in_detail, axis = len(contigs) <= _MAX_IN_DETAIL, loci.axis
        self._names = {
            x: svg.fitted(axis.contigs[x], 900 if self._in_detail else _WIDEST_NAME)
            for x in contigs
        }
        self._left = MARGIN + (
            30 if self._in_detail else 8 + max(map(text_width, self._names.values()))
        )
        longest = int((axis.contig_ends - axis.contig_starts).max())
        self._scale = (_WIDTH - 64 - self._left) / max(longest, 1)
        self._is_large = facts.is_large(MIN_STRUCTURAL)[loci.rows]
        self._sizes, self._ends = _sizes(facts), loci.intervals[1]
        large = np.flatnonzero(self._is_large & np.isin(loci.contigs, contigs))
        self._marked = large[np.argsort(-self._sizes[loci.rows[large]], kind="stable")][:_MAX_MARKS]
        self.unmarked = len(large) - len(self._marked)
        windows = {contig: self._small_counts(contig) for contig in contigs}
        self._windows, self._densest = windows, max(int(x.max(initial=1)) for x in windows.values())

    def contig_panel(self, contig: int) -> Panel:
        ruler, name = self._ruler(contig), self._names[contig]
        if not self._in_detail:
            length = svg.text(ruler.right + 6, 20, bases_text(ruler.end - ruler.start), fill=MUTED)
            shapes = self._marks(contig, 17, 14) + self._density(contig, 18, 7)
            return Panel(svg.text(MARGIN, 20, name) + shapes + length, _WIDTH, 27)
        shapes = f'<g font-weight="bold">{svg.text(MARGIN, 12, name)}</g>' * (len(self._names) > 1)
        base = 62 + 14 * bool(shapes)
        shapes += self._label_line(contig, base - 50, base) + self._marks(contig, base, 42)
        shapes += self._density(contig, base + 1, 14) + ruler.ticks(base + 17, text_below=True)
        genes = (
            self._facts.genes.within(contig, ruler.start, ruler.end) if self._facts.genes else []
        )
        arrows, height = ruler.genes(genes, base + 36)
        return Panel(shapes + arrows, _WIDTH, base + 38 + height)

    def legend(self) -> Panel:
        causes = {self._cause(row) for row in self._loci.rows[self._marked].tolist()}
        keys = {_KEYS[cause]: _COLOURS[cause] for cause in _KEYS if cause in causes}
        window = bases_text(max(round(_WINDOW / self._scale), 1))
        keys[f"small sites, up to {self._densest:,} in {window}"] = COLOURS["outside"]
        return Panel(
            svg.legend(keys, 12, "height: the longest allele, on a log scale")[0], _WIDTH, 18
        )

    def _ruler(self, contig: int) -> Ruler:
        start, end = (
            x.item(contig) for x in (self._loci.axis.contig_starts, self._loci.axis.contig_ends)
        )
        return Ruler(start, end, self._left, self._left + self._scale * (end - start))

    def _small_counts(self, contig: int) -> Int64s:
        starts = self._loci.starts[(self._loci.contigs == contig) & ~self._is_large]
        pixels = (starts - self._ruler(contig).start).clip(0) * self._scale
        return np.bincount((pixels / _WINDOW).astype(int))

    def _cause(self, row: int) -> str:
        kind = KINDS[self._facts.sites.measures.kinds[row]]
        return next(cause for cause in _KEYS if cause in kind)

    def _own(self, contig: int) -> list[tuple[int, float, float]]:
        """The row and both edges of each marked site, the largest first."""
        loci, ruler = self._loci, self._ruler(contig)
        own = self._marked[loci.contigs[self._marked] == contig]
        columns = (column[own].tolist() for column in (loci.rows, loci.starts, self._ends))
        return [
            (row, ruler.x(start), ruler.x(end)) for row, start, end in zip(*columns, strict=True)
        ]

    def _marks(self, contig: int, base: int, tallest: int) -> str:
        ruler, shapes = self._ruler(contig), []
        largest = np.log(self._sizes[self._loci.rows[self._marked[:1]]].max(initial=100) / 25)
        for row, left, right in self._own(contig):
            size, width = self._sizes.item(row), max(right - left, 2.5)
            height = round(tallest * np.log(max(size, 50) / 25) / largest + 0.5)
            shape = svg.box(
                (left + right - width) / 2, base - height, width, height, _COLOURS[self._cause(row)]
            )
            # Sites that lie in a wide one must show through it.
            shape = f'<g fill-opacity=".4">{shape}</g>' if width > 12 else shape
            name = printable(self._facts.sites.id_of(row), 80)
            tooltip = f"{name}: {self._labels.get(row) or bases_text(size)}"
            shapes.append(svg.group(shape, tooltip, row))
        return "".join(shapes) + svg.box(
            ruler.left, base, max(ruler.right - ruler.left, 1), 1, COLOURS["end"]
        )

    def _label_line(self, contig: int, y: int, base: int) -> str:
        line, shapes, labelled = LabelLine(MARGIN, _WIDTH - MARGIN), [], set()
        for row, left, right in self._own(contig):
            label = "" if row in labelled else self._labels.get(row, "")
            if label and (x := line.place((left + right) / 2, label)) is not None:
                leader = f'<path d="M{(left + right) / 2:.1f} {y + 3}V{base}" stroke="{RULE}"/>'
                shapes.append(
                    svg.group(
                        leader * (right - left < 12) + svg.text(x, y, label, "middle"), label, row
                    )
                )
                labelled.add(row)
        return "".join(shapes)

    def _density(self, contig: int, top: int, tallest: int) -> str:
        heights = np.ceil(tallest * self._windows[contig] / self._densest).astype(int).tolist()
        outline = "".join(f"V{top + height}h{_WINDOW}" for height in heights)
        return f'<path d="M{self._left} {top}{outline}V{top}z" fill="{COLOURS["outside"]}"/>'
