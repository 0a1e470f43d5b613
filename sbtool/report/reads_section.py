"""The report's account of the reads."""

from sbtool.qc.read_statistics import LibraryStatistics, ReadStatistics, percent
from sbtool.report.bars import COLOURS
from sbtool.report.plot import Plot, Scale
from sbtool.report.section import Section
from sbtool.report.text import printable

_MAX_PLOTS = 4


def reads_section(account: ReadStatistics) -> Section:
    notes = [(library.name, library.describe()) for library in account.libraries]
    if account.trimming:
        notes.append(("Trimming", account.trimming))
    if account.on_scraps >= 0.001:
        scraps = "lie on contigs too short or thin to count as explained"
        notes.append(("Scraps", f"a further {percent(account.on_scraps)} of the bases {scraps}"))
    if account.libraries:  # a joint run has none, and resolves nothing
        notes += [("Repeats", account.describe_repeats()), ("Gaps", account.describe_gaps())]
    facts = {"Checks": account.describe_checks(), "Sample": account.describe_sample()}
    notes += [(label, text) for label, text in facts.items() if text]
    measured = [library for library in account.libraries if any(library.histogram)]
    values = {
        "figures": {
            "Explained by contigs": percent(account.explained),
            "Reads": f"{account.reads:,}",
            "Depth": f"{account.depth:,.1f}",
            "Mismatches": f"{account.mismatch_rate:.2%}",
        },
        "notes": [(printable(label), printable(text)) for label, text in notes],
        "plots": [(printable(each.name), _fragment_sizes(each)) for each in measured[:_MAX_PLOTS]],
    }
    warnings = [printable(f"{text[:1].upper()}{text[1:]}.") for text in account.warnings]
    return Section("reads.html", values, warnings)


def _fragment_sizes(library: LibraryStatistics) -> str:
    edges = [library.bin_width * at for at in range(len(library.histogram) + 1)]
    across = Scale.whole("fragment size", 0, edges[-1])
    plot = Plot(across, Scale.whole("pairs measured", 0, max(library.histogram)))
    plot.steps(edges, library.histogram, COLOURS["route"])
    return plot.svg()
