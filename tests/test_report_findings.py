"""What leads a report, by the kind of input."""

import json
import random
from collections import Counter

import pytest
from support.makers import CASES, bases, gfa, link, random_links
from support.pages import duplicated_gene, finding, groups, table, words_in
from support.plain import Gfa, flip
from support.plain_alleles import random_pangenome
from support.rearranging import rearranged

from sbtool.bubbles.sites import find_sites
from sbtool.gfa.loading import read_text
from sbtool.report.components import Components
from sbtool.report.site_facts import SiteFacts

CONTIGS = """contig length depth copies gc circular note
chromosome 150000 50.0 1.00 0.571 true .
<b>plasmid 9000 200.0 4.00 0.490 true .
insert 1000 150.0 3.00 0.500 false repeat
stranger 20000 3.0 0.06 0.330 false foreign
""".replace(" ", "\t")
ACCOUNT = CASES.parent / "stored" / "account-1.json"


def overview(page):
    svg = page.split('id="overview">')[1].split("</svg>")[0]
    return f"{svg}</svg>"


def test_reads_lead_with_the_verdict_and_the_contigs(sbtool, tmp_path):
    account = json.loads(ACCOUNT.read_text()) | {"causes": ["contaminated"], "warnings": ["w1"]}
    (tmp_path / "reads.json").write_text(json.dumps(account))
    (tmp_path / "contigs.tsv").write_text(CONTIGS)
    files = "--account", tmp_path / "reads.json", "--contig-table", tmp_path / "contigs.tsv"
    page = sbtool("report", *files, stdin=gfa("S a ACGT")).out
    assert finding(page).startswith("The sample looks contaminated") and "W1." in finding(page)
    figures = words_in(page, 'class="figures"', "</dl>")
    assert figures.startswith("Contigs 3 Total length 160 kb N50 150 kb Circles 2")
    assert figures.endswith("1 with 20 kb")
    rows = words_in(page, 'id="contigs"', "</table>")
    assert "&lt;b&gt;plasmid 9,000 200.0 4.0 49% ◯ circular" in rows and "33% foreign" in rows
    assert page.count("<circle") == 4 and page.index('id="contigs"') < page.index('id="figures"')
    sbtool("report", *files, "-o", tmp_path / "contigs.tsv", stdin=gfa("S a A"), code=2)


@pytest.mark.parametrize(
    ("sample_type", "causes", "told"),
    [
        ("isolate", [], "The sample looks like a single isolate The main genome has 48.5 kb"),
        ("mixed", ["contaminated", "mixed"], "looks contaminated, and like a mix of strains The"),
        ("unknown", ["noisy"], "The reads are too noisy 50.0% of the reads map back"),
    ],
)
def test_the_verdict(sbtool, tmp_path, sample_type, causes, told):
    account = json.loads(ACCOUNT.read_text()) | {"sample_type": sample_type, "causes": causes}
    account |= {"genome_size": 48_502, "genome_depth": 30.0, "explained": 0.5}
    (path := tmp_path / "reads.json").write_text(json.dumps(account))
    assert told in finding(sbtool("report", "--account", path, stdin=gfa("S a A")).out)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("contig\t", "name\t", "its first columns are not contig"),
        ("0.571", "57.1", "line 2: `gc` is '57.1', not a number from 0 to 1"),
        ("\trepeat", "", "line 4: this row lacks `note`"),
    ],
)
def test_a_bad_contig_table_is_refused(sbtool, tmp_path, old, new, cause):
    (path := tmp_path / "contigs.tsv").write_text(CONTIGS.replace(old, new))
    assert cause in sbtool("report", "--contig-table", path, stdin=gfa("S a A"), code=1).err


def test_a_pangenome_leads_with_its_largest_site(sbtool, tmp_path):
    text = duplicated_gene(random.Random(0), {"ref": "LL", "a": "s", "b": "LLL", "c": "LL"})
    (tmp_path / "g.bed").write_text("ref\t400\t1200\tC4\n")
    page = sbtool("report", "--annotation", tmp_path / "g.bed", stdin=text).out
    assert finding(page) == (
        "2 large sites and 6 small among 4 haplotypes, on 2,600 bp of reference "
        "The largest is at ref:301\u20132,300 (C4): "
        "1 copy of 1,000 bp in 1 haplotype, 2 in 2, 3 in 1; 800\u20133,000 bp."
    )
    assert [row[8:10] for row in table(page) if row[2] == "cycle"] == [[800, 3000]]


def test_a_cohort_leads_with_its_closest_pair_and_warns_once(sbtool, tmp_path):
    files = {
        "distances": "sample a b c d\na 0 40 7 .\nb 40 0 44 .\nc 7 44 0 .\nd . . . 0\n",
        "qc": "sample depth callable_bases mixed_sites verdict genome_size reason\n"
        "a 9 9 0 ok 9 .\nb 9 9 0 thin 9 gaps\nd 9 9 0 mixed 9 two\n",
    }
    account = json.loads(ACCOUNT.read_text()) | {"warnings": ["sample 'd' is mixed, so repeat it"]}
    for name, text in files.items():
        (tmp_path / name).write_text(text.replace(" ", "\t"))
    (tmp_path / "account").write_text(json.dumps(account))
    flags = [f"--{name}={tmp_path / name}" for name in (*files, "account")]
    told = finding(sbtool("report", *flags, stdin=gfa("S a A")).out)
    assert told.startswith("The closest samples, a and c, are 7 SNPs apart The furthest are 44")
    assert "3 of 6 pairs" in told and told.count("is mixed") == told.count("b is thin") == 1


def test_an_assembly_is_drawn_to_scale(sbtool):
    sizes = {"a": 1000, "x": 2000, "y": 1900, "b": 1000, "c": 3000, "d": 500, "ring": 2000}
    lines = [f"S {name} * LN:i:{size}" for name, size in sizes.items()]
    lines += [link(f"{a}+", f"{b}+") for a, b in ("ax", "ay", "xb", "yb", "bc", "bd")]
    page = sbtool("report", stdin=gfa(*lines, link("ring+", "ring+"))).out
    assert finding(page) == (
        "2 components, with 1 bubble and 1 tangle "
        "The longest chain drawn has 4,000 bp, 50% of it in 1 bubble."
    )
    shapes = {
        group.findtext("{*}title").split(", from")[0]: group.find("{*}rect").attrib
        for group in groups(overview(page), "chain", "bubble")
    }
    scale = float(shapes["4,000 bp"]["width"]) / 4000
    assert {label: float(box["width"]) / scale for label, box in shapes.items()} == pytest.approx(
        {"4,000 bp": 4000, ">a>b: 2,000 bp": 2000, "3,000 bp": 3000, "500 bp": 500}
        | {"2,000 bp, a circle": 2000},
        abs=2,
    )
    offset = float(shapes[">a>b: 2,000 bp"]["x"]) - float(shapes["4,000 bp"]["x"])
    assert offset / scale == pytest.approx(1000, abs=2)


def test_each_segment_lies_in_one_chain_or_tangle():
    rng, seen = random.Random(0), Counter()
    for _ in range(300):
        _, links = random_links(rng, 25)
        names = {vertex[:-1] for pair in links for vertex in pair}
        lines = [f"S {name} * LN:i:{rng.choice([1, 1, 900])}" for name in sorted(names)]
        text = gfa(*lines, *(link(*pair) for pair in links))
        graph, arcs = read_text(text.encode(), "graph"), Gfa.parse(text).overlaps
        components = Components(facts := SiteFacts.of(find_sites(graph)))
        for leader in set(components.of_segment.tolist()):
            tangles = components.tangles_in(leader)
            count = sum(components.tangle_segments[tangles])
            seen["tangle"] += count > 0
            for chain in components.chains_in(leader):
                vertices = [chain.start, *(step.vertex for step in chain.steps)]
                count += len(vertices) - chain.is_circle
                assert set(chain.tangles) <= {-1, *tangles}
                for vertex, step in zip(vertices, chain.steps, strict=False):
                    a, b = graph.vertex_name(vertex), graph.vertex_name(step.vertex)
                    if step.row >= 0:
                        count += facts.sites.measures.segments[step.row]
                    else:
                        assert {x for x in arcs if x[0] in (a, flip(b))} == {
                            (a, b),
                            (flip(b), flip(a)),
                        }
                    seen["site" if step.row >= 0 else "link"] += 1
            assert count == sum(components.of_segment == leader)
    assert min(seen[what] for what in ("tangle", "site", "link")) > 20


def test_any_graph_gets_a_report_without_negative_lengths(sbtool):
    rng = random.Random(0)
    for number in range(60):
        if number % 3:
            text = rearranged(rng).text(rng) if number % 3 == 1 else random_pangenome(rng)
        else:
            genome = bases(rng, 60)
            reads = f">a\n{genome * 2}\n>b\n{genome[:30]}{genome[31:]}\n>c\n{genome[:40]}TTT\n"
            text = sbtool("build", "-", "-k", 11, "--min-count", 1, stdin=reads).out
        page = sbtool("report", stdin=text).out
        rows = table(page) if "This graph has none" not in page else []
        assert finding(page) and all((x or 0) >= 0 for row in rows for x in row[8:10])
