"""The report in a browser, at a laptop's width."""

import random

import pytest
from playwright.sync_api import expect
from support.makers import CASES, SHARED, needs_shared
from support.pages import (
    HOSTILE,
    LAPTOP,
    browser_on,
    chain,
    duplicated_gene,
    layout_faults,
    needs_browser,
)

pytestmark = needs_browser


@pytest.fixture
def opened(sbtool, tmp_path):
    def report_on(*words, stdin=b""):
        sbtool("report", *words, "-o", tmp_path / "report.html", stdin=stdin)
        return browser_on(tmp_path / "report.html")

    return report_on


def test_the_table_and_users_names(opened, tmp_path):
    graph, genes, contigs = tmp_path / "<b>'x\".gfa", tmp_path / "g.bed", tmp_path / "contigs.tsv"
    graph.write_text(chain(60, lambda n: HOSTILE if n == 3 else str(n)))
    genes.write_text(f"ref{HOSTILE}\t0\t180\t{HOSTILE}\n")
    with opened(graph, "--cleaned", graph, "--annotation", genes) as page:
        ids = page.locator("tr[tabindex] td:first-child")
        expect(page.locator("h1")).to_have_text(graph.name)
        expect(ids).to_have_count(25)
        expect(ids.first).to_have_text(">59>60")  # the largest, with its drawing open
        expect(page.locator("#site-name")).to_have_text(">59>60")
        page.click("#next")
        expect(ids.first).to_have_text(">34>35")
        page.click("th:has-text('Longest')")
        expect(ids.nth(9)).to_have_text(">9>10")
        page.click("th:has-text('Longest')")
        ids.nth(1).click()
        expect(page.locator("#graph .other")).to_contain_text("b58+59 bp")

        page.fill("#search", "no such thing")
        expect(page.locator("#count")).to_have_text("no match")
        page.fill("#search", "&$\\FRAC{$>4")
        expect(ids).to_have_text([f">{HOSTILE}>4"])
        page.locator("tr[tabindex]").press("Enter")
        expect(page.locator("#graph .end title").first).to_have_text(f"{HOSTILE}+")
        expect(page.locator("#notes .track title")).to_have_text(f"ref{HOSTILE}")
        expect(page.locator("#overview .gene")).to_contain_text(HOSTILE[:15])
        assert is_untouched(page)
    header = "contig\tlength\tdepth\tcopies\tgc\tcircular\tnote"
    contigs.write_text(f"{header}\n{HOSTILE}\t9\t1\t1\t0.5\tfalse\t<img/src=x>\n")
    with opened(graph, "--contig-table", contigs, "--title", HOSTILE) as page:
        expect(page.locator("h1")).to_have_text(HOSTILE)
        expect(page.locator("#contigs td").last).to_have_text("<img/src=x>")
        assert is_untouched(page)


def is_untouched(page):
    return page.evaluate("!window.hit && document.scripts.length == 2 && !document.images.length")


def test_filtering_by_kind(opened):
    with opened(CASES.parent / "rearranged.gfa") as page:
        ids = page.locator("tr[tabindex] td:first-child")
        expect(ids).to_have_text([">4>6", ">6>11", ">11>14", ">1>4", ">7>10"])
        page.select_option("#kind", "cycle")
        expect(ids).to_have_text([">6>11", ">7>10"])


GENE = duplicated_gene(random.Random(0), {"ref": "LL", "a": "s", "b": "LLL", "c": "LL"})


def test_zooming_and_panning(opened):
    with opened(stdin=GENE) as page:
        page.check("#small-variants input")
        expect(page.locator("#graph .other")).not_to_have_count(0)
        entrance, exit_ = (page.locator("#graph .end rect").nth(n) for n in (0, 1))
        frame, fitted = page.locator("#graph").bounding_box(), entrance.bounding_box()
        assert frame["x"] < fitted["x"] < exit_.bounding_box()["x"] < frame["x"] + frame["width"]

        page.click("#zoom-in")
        page.click("#zoom-in")
        zoomed = entrance.bounding_box()
        assert zoomed["width"] == pytest.approx(2.25 * fitted["width"], rel=0.02)
        x, y = frame["x"] + 500, frame["y"] + 5
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 120, y, steps=3)
        page.mouse.up()
        assert entrance.bounding_box()["x"] == pytest.approx(zoomed["x"] + 120, abs=1)
        expect(page.locator("#site-name")).to_have_text(">1>3")

        page.click("#zoom-fit")
        assert entrance.bounding_box() == pytest.approx(fitted, abs=0.5)
        page.mouse.move(fitted["x"], fitted["y"])
        page.keyboard.down("Control")
        page.mouse.wheel(0, -100)
        page.keyboard.up("Control")
        page.wait_for_function("() => zoom.scale > zoom.least")
        assert entrance.bounding_box()["width"] > 1.3 * fitted["width"]
        assert entrance.bounding_box()["x"] == pytest.approx(fitted["x"], abs=2)
        for _ in range(3):
            page.click("#zoom-out")
        assert entrance.bounding_box() == pytest.approx(fitted, abs=0.5)


def test_a_click_opens_a_nested_site(opened):
    with opened(stdin=GENE) as page:
        name = page.locator("#site-name")
        expect(name).to_have_text(">1>3")
        page.locator("#graph .route", has_text="200 bp").locator("rect").click()
        expect(name).to_have_text(">7>8")  # the element that one haplotype lacks
        expect(page.locator("#notes .track")).to_contain_text(["200 bp", "0 bp"])
        page.click("#outer button")
        expect(name).to_have_text(">1>3")
        page.locator("#graph .route", has_text="399 bp").click()
        expect(name).to_have_text(">4>5")  # a SNP in the folded box
        page.locator("#overview [data-site]", has_text=">7>8").first.click()
        expect(name).to_have_text(">7>8")


@pytest.mark.parametrize(
    "graph",
    [
        CASES.parent / "rearranged.gfa",
        CASES.parent / "hifiasm.gfa.gz",
        *(
            pytest.param(SHARED / name, marks=needs_shared)
            for name in ("pggb/LPA.gfa", "verkko/rukki_test2.gfa", "flye/flye_yeast_noseq.gfa")
        ),
    ],
    ids=lambda path: path.name,
)
def test_nothing_collides_or_is_cut_off(opened, graph):
    with opened(graph, "--cleaned", graph) as page:
        overview = page.locator("#overview").bounding_box()
        assert overview["y"] + overview["height"] < LAPTOP["height"]
        for row in page.locator("tr[tabindex]").all()[:5]:
            row.click()
            expect(page.locator("#site-name")).to_have_text(row.locator("td").first.inner_text())
            assert layout_faults(page) == []
        # The check itself sees a fault.
        page.evaluate(
            "() => { const x = document.querySelector('text'); x.after(x.cloneNode(1)); }"
        )
        assert [fault.split(":")[0] for fault in layout_faults(page)] == ["collide"]
