"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const tickers = new Map(data.tickers);
const picker = document.getElementById("ticker");
const drawn = new Map();

async function draw(element, chart) {
  drawn.get(element)?.finalize();
  drawn.set(element, await vegaEmbed(element, chart, { actions: false, renderer: "svg" }));
}

function rowsOf(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, at) => Object.fromEntries(names.map((name) => [name, columns[name][at]])));
}

function showTicker() {
  for (const [name, template] of Object.entries(data.templates)) {
    const element = document.getElementById(name);
    const columns = tickers.get(picker.value)?.[name];
    if (columns) draw(element, { ...template, data: { values: rowsOf(columns) } });
    else element.textContent = template.title + ": nothing is stored.";
  }
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.ariaSort === "descending" ? 1 : -1;
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const text = (row) => row.cells[heading.cellIndex].textContent;
  const number = (row) => parseFloat(text(row).replace(/[,<>]/g, "")) || 0;
  const byNumber = (one, other) => (heading.classList.contains("n") ? number(one) - number(other) : 0);
  const compare = (one, other) => byNumber(one, other) || text(one).localeCompare(text(other));
  body.append(...[...body.rows].sort((one, other) => sign * compare(one, other)));
}

document.querySelectorAll(".chart").forEach((element, at) => draw(element, data.charts[at]));
for (const heading of document.querySelectorAll(".sortable th")) heading.onclick = () => sortBy(heading);

const forecasts = document.querySelectorAll("#upcoming tbody tr");
for (const name of tickers.keys()) picker.add(new Option(name, name));
if (tickers.has(forecasts[0]?.cells[0].textContent)) picker.value = forecasts[0].cells[0].textContent;
picker.onchange = showTicker;
showTicker();

for (const row of forecasts) {
  row.onclick = () => {
    picker.value = row.cells[0].textContent;
    showTicker();
    document.getElementById("tickers").scrollIntoView({ behavior: "smooth" });
  };
}
document.getElementById("filter").oninput = (event) => {
  const wanted = event.target.value.trim().toUpperCase();
  for (const row of forecasts) row.hidden = !row.cells[0].textContent.toUpperCase().includes(wanted);
};
