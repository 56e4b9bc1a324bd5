"use strict";
// The table of items. Users' text is only ever set as textContent.
const PAGE_ROWS = 20;
const MOST_PLACES = 500;
const byId = (id) => document.getElementById(id);
const dateOf = (day) => new Date(Date.parse(page.firstDate) + day * 864e5).toISOString().slice(0, 10);
const spelled = ({ words, values }) => (words ? values.map((code) => words[code]) : values);
const columns = page.items.columns.map((column) => ({ ...column, values: spelled(column) }));
const texts = columns.filter((column) => column.kind === "text");
const placeColumns = columns.filter(({ heading }) => heading !== "SKU" && heading !== "Description");
const notes = spelled(page.items.notes);
const allRows = columns[0].values.map((_, row) => row);
const view = { sorted: allRows, rows: allRows, start: 0, column: null, order: 0, chosen: null };
const charts = unpack(page.items.charts);
let searchable;

async function unpack(packed) {
  if (!packed) return null;
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function make(tag, text, parent) {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function cellText({ kind, values }, row) {
  const value = values[row];
  if (value === null) return "";
  if (kind === "text") return value;
  if (kind === "share") return `${(value / 10).toFixed(1)}%`;
  return value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 100 ? 1 : 0 });
}

function fillTable(id, rows, shown) {
  const body = byId(id).tBodies[0];
  body.replaceChildren();
  for (const row of rows) {
    const line = body.insertRow();
    line.classList.toggle("chosen", row === view.chosen);
    line.onclick = () => showItem(row).then(() => byId("item").scrollIntoView({ block: "nearest" }));
    for (const column of shown) {
      const cell = line.insertCell();
      cell.className = `${column.kind} ${column.heading === "Attention" ? "attention" : ""}`;
      make(column === shown[0] ? "button" : "span", cellText(column, row), cell);
    }
  }
}

// The SKU of a row at each of its locations, with depots before their shops.
function showPlaces(row) {
  const [skus, places, sources] = ["SKU", "Location", "Source"].map(
    (name) => texts.find(({ heading }) => heading === name)?.values,
  );
  const key = (one) => (sources?.[one] ? `${sources[one]}\t${places[one]}` : places[one]);
  const rows = places ? allRows.filter((other) => skus[other] === skus[row]) : [];
  rows.sort((a, b) => (key(a) < key(b) ? -1 : 1));
  byId("item-places").hidden = rows.length < 2;
  fillTable("places", rows.slice(0, MOST_PLACES), placeColumns);
}

function showRows() {
  const rows = view.rows.slice(view.start, view.start + PAGE_ROWS);
  fillTable("table", rows, columns);
  const [first, last, total] = [view.start + 1, view.start + rows.length, view.rows.length].map(
    (count) => count.toLocaleString("en"),
  );
  byId("count").textContent = rows.length ? `${first} to ${last} of ${total}` : "No item matches";
  byId("previous").disabled = view.start === 0;
  byId("next").disabled = view.start + PAGE_ROWS >= view.rows.length;
}

function search() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  searchable ??= allRows.map((row) => texts.map(({ values }) => values[row]).join(" ").toLowerCase());
  view.rows = view.sorted.filter((row) => words.every((word) => searchable[row].includes(word)));
  view.start = 0;
  showRows();
}

// Rising, then falling, then back to the order of attention. Empty cells come last.
function sortBy(column, heading) {
  view.order = view.column !== column ? 1 : view.order === 1 ? -1 : view.order === -1 ? 0 : 1;
  view.column = column;
  const { kind, values } = column;
  const compare = kind === "text" ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
  const empty = (row) => values[row] === null || values[row] === "";
  view.sorted = !view.order
    ? allRows
    : [...allRows].sort((a, b) => empty(a) - empty(b) || view.order * compare(values[a], values[b]));
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  if (view.order) heading.setAttribute("aria-sort", view.order > 0 ? "ascending" : "descending");
  search();
}

function filled(figure, series, toX) {
  const own = structuredClone(figure);
  own.data = own.data.filter((trace) => trace.name in series);
  for (const trace of own.data) {
    [trace.x, trace.y] = [series[trace.name][0].map(toX), series[trace.name][1]];
  }
  return own;
}

async function showItem(row) {
  view.chosen = row;
  showRows();
  showPlaces(row);
  const all = await charts;
  const series = all?.[row];
  const keys = texts.filter(({ heading }) => heading === "SKU" || heading === "Location");
  const remarks = [notes[row]];
  if (series?.missed) {
    const [days, units] = series.missed;
    const most = Math.max(...units);
    remarks.push(`its worst day was ${dateOf(days[units.indexOf(most)])}, with ${most.toLocaleString("en")} missed`);
  }
  if (all && !series) remarks.push("its charts are left out, to keep this page small");
  if (series && !series.stock && !series.forecast) remarks.push("it was not replayed");
  byId("item-name").textContent = keys.map(({ values }) => values[row]).filter(Boolean).join(" at ");
  byId("item-note").textContent = remarks
    .filter(Boolean)
    .map((remark) => `${remark[0].toUpperCase()}${remark.slice(1)}.`)
    .join(" ");
  byId("item").hidden = !all && !notes[row] && byId("item-places").hidden;
  byId("item-charts").hidden = !series?.stock;
  byId("item-weeks").hidden = !series?.forecast;
  if (series?.forecast) await draw(byId("item-demand"), filled(page.figures.demand, series, dateOf));
  if (!series?.stock) return;
  await draw(byId("item-stock"), filled(page.figures.stock, series, dateOf));
  await draw(byId("item-sizes"), filled(page.figures.sizes, series, String));
}

for (const column of columns) {
  const heading = make("th", "", byId("table").tHead.rows[0]);
  heading.className = column.kind;
  heading.onclick = () => sortBy(column, heading);
  make("button", column.heading, heading);
}
for (const { heading, kind } of placeColumns) make("th", heading, byId("places").tHead.rows[0]).className = kind;
for (const button of document.querySelectorAll("[data-row]")) {
  button.onclick = () => showItem(Number(button.dataset.row)).then(() => byId("item").scrollIntoView());
}
byId("search").oninput = search;
for (const [id, step] of [["previous", -PAGE_ROWS], ["next", PAGE_ROWS]]) {
  byId(id).onclick = () => {
    view.start += step;
    showRows();
  };
}
showItem(0).then(() => document.body.classList.add("ready"));
