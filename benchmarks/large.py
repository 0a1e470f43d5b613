"""Memory against the number of path steps, up to a graph with more than 2^31 of them."""

from pathlib import Path

from benchmarks import answers
from benchmarks.human_like import CHROMOSOMES, Chromosome, Site
from benchmarks.index import index_size, second_name
from benchmarks.inputs import HUMAN_LIKE_SITES
from benchmarks.page import Table
from benchmarks.timing import Bench, sbtool

_SAMPLED_EVERY = 997
_REGION = "ref#0#chr12", 10_000_001, 10_010_000


def haplotypes(bench: Bench) -> Table:
    rows = []
    for words in (
        "detect",
        "detect --format vcf",
        "detect --flat",
        "simplify",
        "convert",
        "report",
    ):
        command, *flags = words.split()
        graphs = bench.inputs["chr-small.gfa"], bench.inputs["chr-90.gfa"]
        few, many = bench.race(*(sbtool(command, graph, *flags) for graph in graphs))
        rows.append([f"`{words}`", str(few), str(many), f"{many.mebibytes / few.mebibytes:.2f}"])
    return Table(["command", "`chr-small.gfa`", "`chr-90.gfa`", "ratio of memory"], rows)


def large(bench: Bench) -> Table:
    graph, costs = bench.inputs["human-like.gfa.zst"], {}
    for words, check in (
        ("detect", table_is_true),
        ("simplify", references_are_true),
        ("detect --format vcf", vcf_is_true),
    ):
        command, *flags = words.split()
        cost = bench.once(sbtool(command, graph, *flags, "--tmp-dir", "."))
        verdict = bench.verdict(words, check(cost.folder / "stdout", HUMAN_LIKE_SITES))
        costs[f"`{words}`"] = cost, verdict
    expected = records_in(cost.folder / "stdout", *_REGION)
    with second_name(graph) as link:
        cost = bench.once(sbtool("index", link, "--tmp-dir", "."))
        costs[f"`index`, which writes {index_size(link)}"] = cost, ""
        region = "--region={}:{}-{}".format(*_REGION)
        (cost,) = bench.race(sbtool("detect", link, "--format", "vcf", region, "--clip"))
    agree = bool(expected) and records_in(cost.folder / "stdout", *_REGION) == expected
    costs["then the VCF of 10 kb"] = cost, bench.verdict("the region", agree)
    table = costs["`detect`"][0].seconds
    rows = [
        [label, str(cost), f"{cost.seconds / table:.3g}", verdict]
        for label, (cost, verdict) in costs.items()
    ]
    return Table(["command", "cost", "relative time", "agrees with the truth"], rows)


def records_in(vcf: Path, contig: str, start: int, end: int) -> list[bytes]:
    """Those that lie wholly there."""
    found, prefix = [], f"{contig}\t".encode()
    with vcf.open("rb") as lines:
        for line in (line for line in lines if line.startswith(prefix)):
            _, position, _, reference, _ = line.split(b"\t", 4)
            if start <= int(position) <= end + 1 - len(reference):
                found.append(line)
    return found


def table_is_true(table: Path, sites: int) -> bool:
    """Whether the table has a row for each site, and those sampled have a site's ends."""
    with table.open("rb") as lines:
        next(lines)
        rows = 0
        for rows, line in enumerate(lines, 1):
            if rows % _SAMPLED_EVERY == 1:
                entrance, exit_ = map(int, line.split(b"\t")[0].split(b">")[1:])
                if exit_ != entrance + 3:
                    return False
    return rows == CHROMOSOMES * sites


def vcf_is_true(vcf: Path, sites: int) -> bool:
    """Whether there is a record for each site, and those sampled have its alleles and carriers."""
    with vcf.open("rb") as lines:
        records = (line for line in lines if not line.startswith(b"#"))
        for number in range(CHROMOSOMES):
            chromosome = Chromosome(number, sites)
            truth = chromosome.truth(_SAMPLED_EVERY)
            for index in range(sites):
                record = next(records, b"")
                if not record or (index in truth and not _says(record, chromosome, truth[index])):
                    return False
        return next(records, None) is None


def _says(record: bytes, chromosome: Chromosome, site: Site) -> bool:
    contig, position, _, reference, alternative, *rest = record.rstrip().split(b"\t")
    alleles = b"|".join(rest[4:]).split(b"|")
    return (
        contig.decode() == f"ref#0#{chromosome.name}"
        and (int(position), reference, alternative) == site[:3]
        and alleles == [b"%d" % carries for carries in site.carriers[1:]]
    )


def references_are_true(cleaned: Path, sites: int) -> bool:
    """Whether each chromosome has become one segment, which spells its reference."""
    expected = [Chromosome(number, sites).reference() for number in range(CHROMOSOMES)]
    return sorted(answers.gfa_sequences(cleaned)) == sorted(expected)
