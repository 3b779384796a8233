"use strict";

const MOST_SHOWN = 200;

// The number that a cell starts with, in seconds if it is a time, or else its text.
function sortKey(value) {
  if (typeof value !== "string") return value ?? Infinity;
  const match = /^(?:\[|[≥<Δ] \[?|at \w+ )?([-+]?\d[\d,]*\.?\d*(?:e[-+]?\d+)?)( ms)?/.exec(value);
  return match ? parseFloat(match[1].replaceAll(",", "")) / (match[2] ? 1000 : 1) : value;
}

const collator = new Intl.Collator("en", { numeric: true });

function compare(a, b) {
  if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
  return typeof a === "number" ? (a > b) - (a < b) : collator.compare(a, b);
}

// Makes the table in `holder` sortable and filterable. `rows` are lists of values; `show` gets those that match.
function enliven(holder, rows, show) {
  const filter = holder.querySelector("input");
  const headers = [...holder.querySelectorAll("thead tr:last-child th")];
  const texts = new Map(rows.map((row) => [row, row.join(" ").toLowerCase()]));
  const refresh = () => {
    const words = (filter?.value ?? "").toLowerCase().split(/\s+/);
    show(rows.filter((row) => words.every((word) => texts.get(row).includes(word))));
  };
  filter?.addEventListener("input", refresh);
  headers.forEach((header, column) => header.addEventListener("click", () => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const keys = new Map(rows.map((row) => [row, sortKey(row[column])]));
    const blank = (row) => row[column] === null || row[column] === "" || row[column] === "–";
    rows.sort((a, b) => blank(a) - blank(b) || sign * compare(keys.get(a), keys.get(b)));
    refresh();
  }));
  refresh();
}

for (const holder of document.querySelectorAll(".block")) {
  const body = holder.querySelector("tbody");
  const elements = new Map([...body.rows].map((row) => [[...row.cells].map((cell) => cell.textContent), row]));
  enliven(holder, [...elements.keys()], (rows) => body.replaceChildren(...rows.map((row) => elements.get(row))));
}

// The full results stay data, and only the rows on show become elements: a large run then opens at once.
const results = document.getElementById("results");
if (results) {
  const data = JSON.parse(document.getElementById("rows").textContent);
  const body = results.querySelector("tbody");
  enliven(results, data.rows, (rows) => {
    body.replaceChildren();
    for (const row of rows.slice(0, MOST_SHOWN)) {
      const line = body.insertRow();
      for (const value of row) {
        const cell = line.insertCell();
        cell.textContent = typeof value === "number" ? String(Number(value.toPrecision(6))) : value ?? "";
        cell.className = typeof value === "number" ? "number" : value === "refuted" ? "refuted" : "";
      }
    }
    document.getElementById("shown").textContent =
      `Showing ${Math.min(rows.length, MOST_SHOWN)} of ${rows.length} matching rows. results.csv has all ${data.total}.`;
  });
}
