"""Reads drawings and reports, the latter also in a browser."""

import json
import re
import shutil
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright

from support.makers import bases, gfa, link
from support.rearranging import Pangenome

HOSTILE = "</script><script>window.hit=1</script><img/src=x>\"'&$\\frac{$"
LAPTOP = {"width": 1280, "height": 720}

needs_browser = pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on PATH")

# A label's box is taller than its letters, so a fifth is taken off above and below.
_LAYOUT_FAULTS = """() => {
  const faults = [];
  for (const svg of document.querySelectorAll("svg")) {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll("text")].filter((text) => text.textContent)
      .map((text) => [text.textContent, text.getBoundingClientRect()])
      .map(([words, { left, right, top, bottom, width, height }]) => {
        const spare = Math.min(width, height) / 5;
        return { words, left, right, top: top + spare, bottom: bottom - spare };
      });
    labels.forEach((a, at) => {
      const beyond = [frame.left - a.left, a.right - frame.right, frame.top - a.top];
      if (Math.max(...beyond, a.bottom - frame.bottom) > 1) faults.push(`cut off: ${a.words}`);
      for (const b of labels.slice(0, at)) {
        if (a.left + 1 < b.right && b.left + 1 < a.right && a.top < b.bottom && b.top < a.bottom)
          faults.push(`collide: ${a.words} and ${b.words}`);
      }
    });
  }
  for (const part of document.querySelectorAll("html, body, .card, .card div")) {
    if (part.scrollWidth > part.clientWidth + 1)
      faults.push(`too wide: ${part.id || part.className || part.tagName}`);
  }
  return faults;
}"""


def chain(count, name=str):
    """Bubbles in a row, whose second arm is as long as its number; and a reference."""
    lines, steps = [f"S {name(0)} ACGT DP:f:10"], [name(0)]
    for n in range(count):
        lines += [
            f"S a{n} A DP:f:7",
            f"S b{n} {'C' * (n + 1)} DP:f:3",
            f"S {name(n + 1)} GT DP:f:10",
        ]
        for arm in (f"a{n}+", f"b{n}+"):
            lines += [link(f"{name(n)}+", arm), link(arm, f"{name(n + 1)}+")]
        steps += [f"a{n}", name(n + 1)]
    return gfa(*lines, f"P ref{name(3)} {'+,'.join(steps)}+ *")


def duplicated_gene(rng, copies):
    """A gene of 1,000 bases at 301, whose copies each haplotype has with SNPs of its own.

    A lower-case letter is a copy that lacks an element of 200 bases.
    """
    made = Pangenome(None)
    left, element, right = (made.new(bases(rng, size)) for size in (300, 200, 300))
    pieces = [made.new(bases(rng, 99)) for _ in range(7)] + [made.new(bases(rng, 101))]
    snps = [(made.new("A"), made.new("C")) for _ in range(6)]
    for name, letters in copies.items():
        walk = [left]
        for letter in letters:
            between = [[rng.choice(pair)] for pair in snps]
            between.insert(3, [element] * letter.isupper())
            for piece, following in zip(pieces, [*between, []], strict=True):
                walk += piece, *following
        made.walks[name] = [*walk, right]
    return made.text()


@contextmanager
def browser_on(path):
    """Fails on any console message, script error or request besides the file."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, events = browser.new_page(viewport=LAPTOP), []
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(str(error)))
        page.on("request", lambda request: events.append(request.url))
        page.goto(path.as_uri())
        if page.locator("#viewer").count():
            page.wait_for_selector("#graph svg")
        yield page
        assert events == [path.as_uri()]


def layout_faults(page):
    """Labels that collide or are cut off, and parts that scroll sideways."""
    return page.evaluate(_LAYOUT_FAULTS)


def table(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])["rows"]


def words_in(page, start, stop):
    """The text between two marks of a page's HTML."""
    part = page.split(start, 1)[1].split(stop, 1)[0].split(">", 1)[1]
    return " ".join(re.sub("<.*?>", " ", part).split())


def finding(page):
    return words_in(page, 'id="finding"', "</section>")


def groups(svg, *roles):
    found = ElementTree.fromstring(svg).iterfind(".//{*}g[@class]")
    return [group for group in found if group.get("class") in roles]


def texts(group):
    return [text.text or "" for text in group.iterfind(".//{*}text")]


def bars(svg):
    """{tooltip: (role, left edge, thickness)}"""
    found = {}
    for group in groups(svg, "end", "route", "other", "inverted", "outside"):
        box = group.find("{*}rect").attrib
        found[group.findtext("{*}title")] = group.get("class"), int(box["x"]), float(box["height"])
    return found


def tracks(svg):
    """{haplotypes: [their count, copies, length, the labels along their strip, ...]}"""
    lines = {group.findtext("{*}title"): texts(group) for group in groups(svg, "track")}
    return {names: [count, *cells] for names, (count, _, *cells) in lines.items()}
