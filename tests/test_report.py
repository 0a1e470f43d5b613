"""The HTML report's figures, table, samples and distances."""

import base64
import random
import re
import zlib
from itertools import combinations

import numpy as np
import pytest
from playwright.sync_api import expect
from support.makers import CASES, bases, gfa, link
from support.pages import HOSTILE, browser_on, chain, needs_browser, table, words_in
from support.plain_alleles import random_pangenome

from sbtool.bubbles.nesting import find_superbubbles
from sbtool.bubbles.sites import Sites
from sbtool.cohort.qc_table import SampleQuality, Verdict, read_qc, write_qc
from sbtool.deconstruct.routes import Support
from sbtool.gfa.loading import read_text
from sbtool.report import charts, listing
from sbtool.report.site_facts import balances


def titles(page):
    return re.findall(r"<figcaption><h2>(.*?)</h2>", page)


def test_a_rare_kind_is_listed_however_small(sbtool, monkeypatch):
    monkeypatch.setattr(listing, "MAX_ROWS", 20)
    text = chain(200) + gfa(link("a0+", "a0+"))
    assert [row[2] for row in table(sbtool("report", stdin=text).out) if row[0] == 0] == ["cycle"]
    page = sbtool("report", "--no-snarls", stdin=text).out
    assert "lists 20 of 199" in page and "Other sites" not in page


def test_figures_before_and_after(sbtool, tmp_path):
    (tmp_path / "after.gfa").write_text(gfa("S x ACGTACGT"))
    text = gfa("H kl:i:21 mc:i:3 sp:B:I,900,40,5,60,200,70,1") + chain(3)
    page = sbtool("report", "--cleaned", tmp_path / "after.gfa", stdin=text).out
    _, before, after = words_in(page, 'id="figures"', "</table>").split(":")
    assert before.split()[-10:] == ["10", "12", "1", "19", "2", "1", "2", "3", "0", "after"]
    assert after.split() == ["after.gfa", "1", "0", "0", "8", "8", "1", "2", "0", "0"]
    assert "kept from 3" in page
    assert titles(page) == [
        *("Nx", "21-mer spectrum", "Superbubbles by kind", "Superbubbles by length"),
        "Allele balance",
    ]
    assert [2, ">2>3", "bubble", "ref3", 11, 0, 2, 2, 1, 3, 0.3] in table(page)
    assert sbtool("report", "--cleaned", tmp_path / "after.gfa", "-t", 3, stdin=text).out == page


def test_graphs_that_lack_things(sbtool):
    empty = sbtool("report", "-").out
    assert "This graph has none." in empty and not titles(empty)
    bare = re.sub(r"^(S\t\w+)\t.*", r"\1\t*", chain(2), flags=re.MULTILINE)
    page = sbtool("report", stdin=bare).out
    assert titles(page) == ["Superbubbles by kind"]
    assert "7 segments have no length" in page and "the reference has no length" in page
    assert sorted(table(page))[0] == [0, ">0>1", "bubble", None, None, 0, 2, 2, None, None, None]
    assert "no reference" in sbtool("report", CASES / "hairpin.gfa").out
    assert "'zz'" in sbtool("report", "--coverage-tag", "zz", stdin=bare, code=1).err


def test_a_long_table_is_cut_and_says_so(sbtool, monkeypatch):
    monkeypatch.setattr(listing, "MAX_ROWS", 20)
    page = sbtool("report", stdin=chain(200)).out
    rows = sorted(row[0] for row in table(page))
    assert len(set(rows)) == 20 and rows[-10:] == list(range(190, 200)) and rows[2] < 70
    assert "lists 20 of 200" in page and "leaves out 180" in page


def test_long_names_cannot_swell_the_page(sbtool, monkeypatch):
    monkeypatch.setattr(listing, "MAX_BYTES", 200_000)
    text = chain(300, lambda n: "<&" * 20 + bases(random.Random(n), 300))
    page = sbtool("report", stdin=text).out
    assert 100_000 < len(page.split('id="listing"')[1]) < 205_000
    assert f"lists {len(table(page))} of 300" in page


def test_balances():
    rng = random.Random(0)
    for _ in range(60):
        graph = read_text(random_pangenome(rng).encode(), "graph")
        nesting, offsets = find_superbubbles(graph), graph.adjacency.offsets
        support = Support.read(graph, rng.choice(["DP", "paths"]))
        expected = []
        for entrance, is_hairpin in zip(nesting.entrances, nesting.hairpins, strict=True):
            depths = sorted(
                x for x in support.arcs[offsets[entrance] : offsets[entrance + 1]] if x > 0
            )
            expected.append(np.nan if is_hairpin or len(depths) < 2 else depths[-2] / sum(depths))
        assert balances(Sites.of(nesting), support).tolist() == pytest.approx(expected, nan_ok=True)


def test_nx():
    values = charts.nx_values(np.array([10, -1, 60, 0, 30]))
    assert values.tolist() == [60] * 120 + [30] * 60 + [10] * 20


@pytest.mark.parametrize("tag", ["sp:Z:human", "sp:B:I", "sp:B:I,1,x", "sp:B:I,0,0", "sp:B:I,-1"])
def test_other_header_tags_are_no_spectrum(tag):
    assert not any(read_text(gfa(f"H {tag}", "S a A").encode(), "graph").kmers.spectrum)


QC_HEADER = "sample\tdepth\tcallable_bases\tmixed_sites\tverdict\tgenome_size\treason"


def test_the_qc_table_reads_as_it_was_written(tmp_path):
    path = tmp_path / "qc.tsv"
    rows = [
        SampleQuality("007", None, 4000, 0, Verdict.OK, 4100, ""),
        SampleQuality("é b", 31.5, 3900, 59, Verdict.MIXED, 4200, "two strains"),
    ]
    with path.open("wb") as out:
        write_qc(out, rows)
    lines = [
        QC_HEADER,
        "007\t.\t4000\t0\tok\t4100\t.",
        "é b\t31.5\t3900\t59\tmixed\t4200\ttwo strains",
    ]
    assert path.read_text().splitlines() == lines and read_qc(path) == rows
    path.write_text("".join(f"{line} \tlater\r\n\t\r\n" for line in lines))
    assert read_qc(path) == rows


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "its first columns are not sample, depth"),
        (f"{QC_HEADER}\na\t3\t1\t0\tok\n", "line 2: this row lacks `genome_size`"),
        (f"{QC_HEADER}\na\t3,5\t1\t0\tok\t1\t.\n", "line 2: `depth` is '3,5', not a number"),
        (f"{QC_HEADER}\na\t3\t1\t0\tgood\t1\t.\n", "`verdict` is 'good', not one of ok, mixed"),
    ],
)
def test_a_bad_qc_table_is_refused(sbtool, tmp_path, text, cause):
    (tmp_path / "qc.tsv").write_text(text)
    assert cause in sbtool("report", "-", "--qc", tmp_path / "qc.tsv", stdin=chain(1), code=1).err


@needs_browser
def test_doubtful_samples_stand_out_among_hundreds(sbtool, tmp_path):
    rows = [f"s{n}\t30.0\t1000\t0\t{'thin' if n % 10 == 9 else 'ok'}\t1000\t." for n in range(300)]
    rows.append(f"{HOSTILE}\t.\t1234\t59\tmixed\t2000\t<i>two</i> strains")
    table, report = tmp_path / "qc.tsv", tmp_path / "report.html"
    table.write_text("\n".join([QC_HEADER, *rows]))
    sbtool("report", "-", "--qc", table, "-o", report, stdin=chain(1))
    with browser_on(report) as page:
        mixed, thin = page.locator("#warnings li").all_inner_texts()
        assert mixed == f"Sample {HOSTILE} is mixed: <i>two</i> strains."
        assert thin.startswith("30 samples are thin: s9, s19, s29, s39, s49 and 25 more")
        expect(page.locator("#qc tbody tr")).to_have_count(301)
        expect(page.locator("#qc .flagged")).to_have_count(31)
        cells = page.locator("#qc tbody tr").nth(30).locator("td").all_inner_texts()
        assert cells[:6] == [HOSTILE, "mixed", "assembly", "2,000", "1,234", "59"]
        assert page.locator(".scrolling").bounding_box()["height"] < page.viewport_size["height"]
    sbtool("report", "-", "--qc", table, "-o", table, stdin=chain(1), code=None)
    assert table.read_text().startswith(QC_HEADER)


def drawn_distances(sbtool, folder, distances):
    """The colour of each of these distances from a first sample, and that of its number."""
    names = range(len(distances) + 1)
    square = [[0, *distances], *([own, *[0] * len(distances)] for own in distances)]
    lines = [["sample", *names], *([name, *row] for name, row in enumerate(square))]
    (folder / "d.tsv").write_text("".join("\t".join(map(str, line)) + "\n" for line in lines))
    page = sbtool("report", "-", "--distances", folder / "d.tsv", stdin=chain(1)).out
    png = base64.b64decode(re.search(r"image/png;base64,([^\"]*)", page)[1])
    first_row = zlib.decompressobj().decompress(png.partition(b"IDAT")[2])[1 : 1 + 3 * len(names)]
    colours = np.frombuffer(first_row, np.uint8).reshape(-1, 3).astype(int)
    numbers = re.findall(r'"middle" fill="#(...)">(.*?)<', page)
    return {text: (colour, ink) for colour, (ink, text) in zip(colours, numbers, strict=False)}


def test_distances_have_fixed_colours_that_differ(sbtool, tmp_path):
    few = drawn_distances(sbtool, tmp_path, [10, 1000, "."])
    many = drawn_distances(sbtool, tmp_path, [10, 1000, ".", 100_000, 5_000_000])
    assert all((colour == many[text][0]).all() for text, (colour, _) in few.items())
    for first, second in combinations(["0", "10", "1,000", "100,000", "."], 2):
        assert np.linalg.norm(many[first][0] - many[second][0]) > 100


def test_numbers_are_readable_on_every_colour(sbtool, tmp_path):
    distances = [".", *(round(1.6**power) for power in range(1, 28))]
    for colour, ink in drawn_distances(sbtool, tmp_path, distances).values():
        share = colour / 255
        linear = np.where(share <= 0.04045, share / 12.92, ((share + 0.055) / 1.055) ** 2.4)
        luminances = linear @ [0.2126, 0.7152, 0.0722] + 0.05, {"000": 0.05, "fff": 1.05}[ink]
        assert max(luminances) / min(luminances) >= 4.5  # WCAG's level AA
