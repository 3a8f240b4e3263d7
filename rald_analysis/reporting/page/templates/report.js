"use strict";
const { specs, datasets } = JSON.parse(document.getElementById("charts").textContent);
const ERRORS_ONLY = 1; // Vega warns of every layer that a slice leaves empty.
const drawn = new Map();

// A closed part of the appendix has no layout yet, but must be ready to print.
function widthOf(holder) {
  if (holder.closest(".part")?.open ?? true) return holder.clientWidth;
  const whole = holder.closest(".part").clientWidth;
  return holder.closest(".half") && whole > 700 ? whole / 2 - 20 : whole;
}

// A fluid chart is laid out for its place on the page; the others are scaled by the style sheet.
function specFor(holder) {
  const spec = structuredClone(specs[holder.dataset.spec]);
  spec.datasets = Object.fromEntries(spec.datasets.map((name) => [name, structuredClone(datasets[name])]));
  if (spec.usermeta.fluid) {
    spec.width = widthOf(holder);
    spec.autosize = { type: "fit-x", contains: "padding" };
    if (spec.width < 420) {
      spec.config.axisYDiscrete.labelLimit = 135;
      spec.config.axisYDiscrete.labelFontSize = spec.config.legend.labelFontSize = 10;
      spec.config.legend.columns = 2;
      spec.config.text.fontSize = 10;
    }
  }
  const selector = document.querySelector(`select[data-sweep="${holder.dataset.sweep}"]`);
  if (selector) spec.params[0].value = Number(selector.value);
  return spec;
}

async function draw(holder) {
  const spec = specFor(holder);
  const key = JSON.stringify([spec.width, spec.params]);
  if (drawn.get(holder)?.key !== key) {
    drawn.get(holder)?.result.finalize();
    const result = await vegaEmbed(holder, spec, { renderer: "svg", actions: false, logLevel: ERRORS_ONLY });
    drawn.set(holder, { key, result });
  }
  holder.classList.toggle("fixed", !spec.usermeta.fluid);
  holder.classList.toggle("cut", holder.scrollWidth > holder.clientWidth);
}

let queue = Promise.resolve();
function drawCharts() {
  const state = document.documentElement.dataset;
  state.charts = "drawing";
  const turn = (queue = queue.then(async () => {
    for (const holder of document.querySelectorAll(".chart")) {
      await draw(holder).catch(console.error);
      await new Promise(setTimeout); // The controls answer in between.
    }
    if (turn === queue) state.charts = "ready";
  }));
}

const cells = [...document.querySelectorAll(".matrix button")];
function choose(chosen) {
  for (const cell of cells) {
    cell.setAttribute("aria-pressed", cell === chosen);
    document.getElementById(cell.getAttribute("aria-controls")).hidden = cell !== chosen;
  }
}

for (const cell of cells) {
  cell.addEventListener("click", () => {
    choose(cell.getAttribute("aria-pressed") === "true" ? null : cell);
    const panel = document.getElementById(cell.getAttribute("aria-controls"));
    panel.firstElementChild.scrollIntoView({ block: "nearest" });
  });
}

function showSlices() {
  for (const table of document.querySelectorAll("[data-slice]")) {
    table.hidden = table.dataset.slice !== (table.closest("figure").querySelector("select")?.value ?? "0");
  }
  drawCharts();
}
for (const selector of document.querySelectorAll("select")) selector.addEventListener("change", showSlices);

const parts = [...document.querySelectorAll(".part")];
for (const part of parts) part.addEventListener("toggle", () => matchMedia("print").matches || drawCharts());
let closed = [];
addEventListener("beforeprint", () => {
  closed = parts.filter((part) => !part.open);
  for (const part of closed) part.open = true;
});
addEventListener("afterprint", () => {
  for (const part of closed) part.open = false;
});

const controls = document.querySelector(".controls");
function showAnswer() {
  const answers = JSON.parse(document.getElementById("answers").textContent);
  const answer = answers[[...new FormData(controls).values()].join("-")];
  for (const field of document.querySelectorAll("[data-answer]")) field.textContent = answer[field.dataset.answer];
  for (const line of document.querySelectorAll("[data-line]")) line.hidden = line.dataset.line !== String(answer.line);
  document.querySelector(".answer").className = `answer ${answer.state}`;
  document.querySelector(".answer .badge").className = `badge ${answer.proven ? "proven" : "open"}`;
}
if (controls) {
  controls.addEventListener("change", showAnswer);
  showAnswer();
}

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => matchMedia("print").matches || drawCharts(), 200);
});
showSlices();
