"use strict";
// Names reach the page only through textContent, or as SVG that was escaped when it was drawn.
const PAGE_SIZE = 25;
const KIND = 2;
const ROUTES = 7;
const BALANCE = 10;
const SIZE = 11;
const byId = (id) => document.getElementById(id);
const listing = JSON.parse(byId("listing").textContent);
const headings = [...document.querySelectorAll("#sites th")];
const collator = new Intl.Collator("en", { numeric: true });
const entries = listing.rows
  .map((fields, index) => ({
    fields: [...fields, listing.sizes[index]],
    index,
    nested: listing.nested[index],
    text: fields.slice(1, 5).join(" ").toLowerCase(),
  }))
  .sort((a, b) => a.fields[0] - b.fields[0]);
let page = 0;
let current = null; // the entry that the viewer shows

function formatted(value, field) {
  if (value === null) return "–";
  if (field === BALANCE) return `${(100 * value).toFixed(1)}%`;
  if (field === ROUTES && value >= listing.most_routes) return `≥ ${value.toExponential()}`;
  return value.toLocaleString("en");
}

function rowOf(entry) {
  const row = document.createElement("tr");
  row.tabIndex = 0;
  row.dataset.row = entry.fields[0];
  for (const heading of headings) {
    const field = Number(heading.dataset.field);
    const cell = row.insertCell();
    cell.className = heading.className;
    cell.textContent = formatted(entry.fields[field], field);
  }
  row.onclick = () => openSite(entry);
  row.onkeydown = (event) => event.key === "Enter" && openSite(entry);
  return row;
}

function markOpenSite() {
  for (const element of document.querySelectorAll("tr[tabindex], #overview [data-site]")) {
    const row = Number(element.dataset.row ?? element.dataset.site);
    element.classList.toggle("open", row === current?.fields[0]);
  }
}

function show(wantedPage) {
  // Positions are shown with commas, so they may be typed with them.
  const words = byId("search").value.toLowerCase().split(/\s+/)
    .map((word) => (/^[\d,]+$/.test(word) ? word.replaceAll(",", "") : word));
  const kind = byId("kind").value;
  const found = entries.filter(({ fields, text }) =>
    (!kind || fields[KIND] === kind) && words.every((word) => text.includes(word)));
  page = wantedPage;
  const start = page * PAGE_SIZE;
  const shown = found.slice(start, start + PAGE_SIZE);
  document.querySelector("#sites tbody").replaceChildren(...shown.map(rowOf));
  markOpenSite();
  byId("count").textContent = found.length
    ? `${formatted(start + 1)}–${formatted(start + shown.length)} of ${formatted(found.length)}`
    : "no match";
  byId("previous").disabled = page === 0;
  byId("next").disabled = start + PAGE_SIZE >= found.length;
}

function sortBy(heading, sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1) {
  headings.forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  entries.sort((first, second) => {
    const [a, b] = [first, second].map(({ fields }) => fields[heading.dataset.field]);
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (typeof a === "number" ? a - b : collator.compare(a, b));
  });
  show(0);
}

headings.forEach((heading) => (heading.onclick = () => sortBy(heading)));
byId("search").oninput = () => show(0);
byId("kind").onchange = () => show(0);
byId("previous").onclick = () => show(page - 1);
byId("next").onclick = () => show(page + 1);
sortBy(headings.find((heading) => Number(heading.dataset.field) === SIZE), -1);

