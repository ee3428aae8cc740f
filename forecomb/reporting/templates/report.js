"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const tickers = new Map(data.tickers);
const picker = document.getElementById("ticker");
const drawn = new Map();
const SCALES = { k: 1e3, m: 1e6, bn: 1e9, tn: 1e12 };

async function draw(element, chart) {
  drawn.get(element)?.finalize();
  drawn.set(element, await vegaEmbed(element, chart, { actions: false, renderer: "svg" }));
}

function rowsOf(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, at) => Object.fromEntries(names.map((name) => [name, columns[name][at]])));
}

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

function quarterChart(template, rows, money) {
  for (const row of rows) {
    for (const name of ["value", "lower", "upper", "floor", "ceiling"]) row[name] &&= row[name] * money.factor;
  }
  const newest = rows.reduce((day, row) => (row.day > day ? row.day : day), "");
  const end = Date.parse(data.day) - Date.parse(newest) < 90 * 864e5 ? data.day : newest;
  const shown = (value) => value?.toLocaleString("en-US", { maximumSignificantDigits: 6 });
  for (const row of rows) {
    row.ours = !row.analyst && row.kind !== "consensus";
    const interval = row.lower == null ? null : `${shown(row.lower)} to ${shown(row.upper)}`;
    row.tip = [row.day, row.analyst, `${row.kind}: ${shown(row.value)}`, interval, money.label, row.note].filter(Boolean).join(" · ");
  }
  // The consensus and the forecast stand until they are replaced.
  const lasts = [rows.findLast((row) => row.ours), rows.findLast((row) => row.kind === "consensus")].filter(Boolean);
  rows.push(...lasts.map((row) => ({ ...row, day: end, carried: true })));
  const chart = structuredClone(template);
  const { color, shape } = chart.layer.find((layer) => layer.encoding.shape).encoding;
  for (const { scale } of [color, shape]) {
    const present = (_, at) => rows.some((row) => row.kind === scale.domain[at]);
    [scale.domain, scale.range] = [scale.domain.filter(present), scale.range.filter(present)];
  }
  return { ...chart, data: { values: rows } };
}

function cardOf(name, { text, surprises, later }) {
  const card = document.getElementById("card").content.firstElementChild.cloneNode(true);
  for (const slot of card.querySelectorAll("[data-text]")) slot.textContent = text[slot.dataset.text];
  for (const [surprise, beat, end] of surprises) {
    const item = { textContent: surprise, className: beat ? "good1" : "bad1", title: `The period to ${end}` };
    card.querySelector("ol").append(Object.assign(document.createElement("li"), item));
  }
  for (const figures of later) {
    const row = card.querySelector("tbody").insertRow();
    for (const { textContent, className } of card.querySelectorAll("th")) {
      Object.assign(row.insertCell(), { textContent: figures[textContent], className });
    }
  }
  card.querySelector(".past").hidden = !surprises.length;
  card.querySelector(".later").hidden = !later.length;
  card.classList.toggle("chosen", name === picker.value);
  card.onclick = () => name === picker.value || choose(name);
  card.onkeydown = (event) => event.key === "Enter" && choose(name);
  return card;
}

function choose(name) {
  picker.value = name;
  showCompany();
}

// A card for each of the company's measures, and the charts of the chosen one.
async function showCompany() {
  const name = picker.value;
  const { ticker, company } = tickers.get(name) ?? {};
  const own = [...tickers].filter(([, series]) => series.ticker === ticker);
  const unpacked = new Map(await Promise.all(own.map(async ([each, series]) => [each, await unpack(series.charts)])));
  if (name !== picker.value) return;
  const cards = [...unpacked].filter(([, series]) => series.card).map(([each, series]) => cardOf(each, series.card));
  const charts = unpacked.get(name) ?? {};
  const money = charts.card?.money ?? { label: "", factor: 1 };
  if (ticker) document.getElementById("company").textContent = `${ticker} ${company}`;
  document.getElementById("measures").replaceChildren(...cards);
  document.getElementById("charted").textContent =
    charts.card ? `${charts.card.text.label} in charts${cards.length > 1 ? ". Click another measure above for its own." : ""}`
    : name && `${name} has no open forecast.`;
  for (const [id, template] of Object.entries(data.templates)) {
    const element = document.getElementById(id);
    const rows = charts[id] && rowsOf(charts[id]);
    element.hidden = !rows;
    if (!rows) continue;
    const chart = id === "quarter" ? quarterChart(template, rows, money) : { ...template, data: { values: rows } };
    const inMoney = ["waterfall", "fan", "quarter"].includes(id) && money.label;
    draw(element, inMoney ? { ...chart, title: { text: chart.title, subtitle: money.label } } : chart);
  }
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.ariaSort === "descending" ? 1 : -1;
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const text = (row) => row.cells[heading.cellIndex].textContent;
  const unitAt = [...heading.parentNode.cells].findIndex((cell) => cell.textContent === "Unit");
  const isAmount = ["Consensus", "Forecast", "90% interval"].includes(heading.textContent);
  const scale = (row) => (isAmount && SCALES[row.cells[unitAt]?.textContent.split(" ").at(-1)]) || 1;
  const number = (row) => scale(row) * parseFloat(text(row).replace(/[,<>]/g, "")) || 0;
  const byNumber = (one, other) => (heading.classList.contains("n") ? number(one) - number(other) : 0);
  const compare = (one, other) => byNumber(one, other) || text(one).localeCompare(text(other));
  body.append(...[...body.rows].sort((one, other) => sign * compare(one, other)));
}

document.querySelectorAll(".chart").forEach((element, at) => draw(element, data.charts[at]));
for (const heading of document.querySelectorAll(".sortable th")) heading.onclick = () => sortBy(heading);

const forecasts = document.querySelectorAll("#upcoming tbody tr");
for (const [name, { company }] of tickers) picker.add(new Option(company ? `${name} · ${company}` : name, name));
if (tickers.has(forecasts[0]?.cells[0].textContent)) picker.value = forecasts[0].cells[0].textContent;
picker.onchange = showCompany;
showCompany();

for (const row of forecasts) {
  row.onclick = () => {
    choose(row.cells[0].textContent);
    document.getElementById("tickers").scrollIntoView({ behavior: "smooth" });
  };
}
document.getElementById("filter").oninput = (event) => {
  const wanted = event.target.value.trim().toUpperCase();
  for (const row of forecasts) {
    const name = row.cells[0].textContent;
    row.hidden = !`${name} ${tickers.get(name)?.company ?? ""}`.toUpperCase().includes(wanted);
  }
};
