"""The verdict on a sample, and its read statistics."""

from sbtool.qc.read_statistics import LibraryStatistics, ReadStatistics, percent
from sbtool.report.plot import Plot, Scale
from sbtool.report.section import Finding, Section
from sbtool.report.svg import COLOURS
from sbtool.report.text import bases_text, printable

_MAX_PLOTS = 4
_LOOKS = "the sample looks "  # said once
_FAULTS = {
    "noisy": "the reads are too noisy",
    "short": "the reads are too short",
    "few": "there are too few reads",
    "unexplained": "many reads do not map back",
    "contaminated": f"{_LOOKS}contaminated",
    "mixed": f"{_LOOKS}like a mix of strains",
}
_SOUND_SAMPLES = {
    "isolate": "a single isolate",
    "diploid": "a diploid, with no sign of contamination",
    "community": "a community of several genomes",
    "amplicons": "amplicons",
}


def reads_section(account: ReadStatistics) -> Section:
    notes = [(library.name, library.describe()) for library in account.libraries]
    if account.trimming:
        notes.append(("Trimming", account.trimming))
    if account.on_scraps >= 0.001:
        scraps = "map to contigs too short or thin to count"
        notes.append(
            ("Short contigs", f"a further {percent(account.on_scraps)} of the bases {scraps}")
        )
    if account.libraries:  # a joint run has none, and resolves nothing
        notes += [("Repeats", account.describe_repeats()), ("Gaps", account.describe_gaps())]
    if checks := account.describe_checks():
        notes.append(("Checks", checks))
    measured = [library for library in account.libraries if any(library.histogram)]
    values = {
        "figures": {
            "Reads that map back": percent(account.explained),
            "Reads": f"{account.reads:,}",
            "Depth": f"{account.depth:,.1f}",
            "Mismatches": f"{account.mismatch_rate:.2%}",
        },
        "notes": [(printable(label), printable(text)) for label, text in notes],
        "plots": [(printable(each.name), _fragment_sizes(each)) for each in measured[:_MAX_PLOTS]],
    }
    warnings = [f"{_capitalised(printable(text, 1_000))}." for text in account.warnings]
    return Section("reads.html", values, warnings, _verdict(account))


def _verdict(account: ReadStatistics) -> Finding:
    faults = [_FAULTS.get(cause, printable(cause)) for cause in account.causes]
    mapped = f"{percent(account.explained)} of the reads map back to the contigs"
    if faults:
        before, first, rest = ", and ".join(faults).partition(_LOOKS)
        headline = before + first + rest.replace(_LOOKS, "")
    elif account.sample_type in _SOUND_SAMPLES:
        headline = f"{_LOOKS}like {_SOUND_SAMPLES[account.sample_type]}"
    else:
        return Finding(mapped, "")
    genome = ""
    if account.sample_type != "unknown" and account.genome_size and account.genome_depth:
        size, depth = bases_text(account.genome_size), account.genome_depth
        genome = f"The main genome has {size} at depth {depth:g}, and "
    return Finding(_capitalised(headline), f"{genome}{mapped}.", bool(faults))


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _fragment_sizes(library: LibraryStatistics) -> str:
    edges = [library.bin_width * at for at in range(len(library.histogram) + 1)]
    across = Scale.whole("insert size", 0, edges[-1])
    plot = Plot(across, Scale.whole("pairs measured", 0, max(library.histogram)))
    plot.steps(edges, library.histogram, COLOURS["route"])
    return plot.svg()
