// Shows one site's drawing, and leads to the sites around it and in it.
const MAX_LINKED = 8;
const byRow = new Map(entries.map((entry) => [entry.fields[0], entry]));
const zoom = new Zoom(byId("graph"));
const wantsSmall = document.querySelector("#small-variants input");

async function drawingsOf({ index }) {
  const pack = atob(listing.packs[Math.floor(index / listing.per_pack)]);
  const bytes = new Blob([Uint8Array.from(pack, (letter) => letter.charCodeAt(0))]);
  const stream = bytes.stream().pipeThrough(new DecompressionStream("gzip"));
  return (await new Response(stream).text()).split("\n")[index % listing.per_pack].split("\t");
}

function makeClickable(root) {
  for (const shape of root.querySelectorAll("[data-site]")) {
    const entry = byRow.get(Number(shape.dataset.site));
    if (!entry) continue;
    shape.classList.add("opens");
    shape.onclick = () => (zoom.frame.contains(shape) && zoom.wasDragged) || openSite(entry);
  }
}

function holds(outer, inner) {
  return outer.fields[0] < inner.fields[0] && inner.fields[0] <= outer.fields[0] + outer.nested;
}

function linkTo(line, words, linked) {
  const buttons = linked.slice(0, MAX_LINKED).map((entry) => {
    const button = document.createElement("button");
    button.textContent = entry.fields[1];
    button.onclick = () => openSite(entry);
    return button;
  });
  line.replaceChildren(words, ...buttons);
  line.hidden = !linked.length;
}

async function openSite(entry, scrolls = true) {
  current = entry;
  const [description, folded, inFull] = await drawingsOf(entry);
  if (current !== entry) return; // another was opened meanwhile
  const [graph, ...notes] = ((wantsSmall.checked && inFull) || folded).split("\v")
    .map((svg) => new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
  byId("site-name").textContent = entry.fields[1];
  byId("site-description").textContent = description;
  byId("small-variants").hidden = !inFull;
  makeClickable(graph);
  zoom.show(graph);
  byId("notes").replaceChildren(...notes);
  const outer = entries.filter((other) => holds(other, entry));
  const inner = entries.filter((other) => holds(entry, other));
  linkTo(byId("outer"), "It lies in", outer.sort((a, b) => b.fields[0] - a.fields[0]));
  const words = `It holds ${formatted(entry.nested)} site${entry.nested === 1 ? "" : "s"}`;
  inner.sort((a, b) => b.fields[SIZE] - a.fields[SIZE]);
  const areAll = entry.nested === Math.min(inner.length, MAX_LINKED);
  linkTo(byId("inner"), `${words}${areAll ? "" : "; the largest listed"}:`, inner);
  markOpenSite();
  if (scrolls) byId("viewer").scrollIntoView({ block: "nearest" });
}

wantsSmall.onchange = () => openSite(current, false);
byId("zoom-in").onclick = () => zoom.by(1.5);
byId("zoom-out").onclick = () => zoom.by(1 / 1.5);
byId("zoom-fit").onclick = () => zoom.fit();
if (byId("overview")) makeClickable(byId("overview"));
openSite(byRow.get(listing.opening), false);
