"use strict";
const { specs, datasets, pieceFields } = JSON.parse(document.getElementById("charts").textContent);
const ERRORS_ONLY = 1; // Vega warns of every layer that a slice leaves empty.
const NARROW = 700; // The style sheet's width for phones.
const WIDEST = 900; // The style sheet's width for exhibits. A wider chart would print too small.
const drawn = new Map();
const isShown = (part) => !part.closest("[hidden], details:not([open])");

// A closed part of the appendix and another model's loads have no layout, but must be ready to print.
function widthOf(holder) {
  const figure = holder.closest("figure");
  if (isShown(figure)) return figure.clientWidth;
  const whole = Math.min(holder.closest("section").clientWidth, WIDEST);
  return figure.matches(".half") && whole > NARROW ? whole / 2 - 20 : whole;
}

function withData(spec) {
  return structuredClone({ ...spec, datasets: Object.fromEntries(spec.datasets.map((name) => [name, datasets[name]])) });
}

// Loads and timelines share a few blank charts. Bars lie down where they have no room to stand.
function filled(bars, width) {
  const stands = bars.standing !== null && width >= bars.standingWidth;
  const spec = structuredClone(specs[stands ? bars.standing : bars.lying]);
  if (!stands) spec.height = bars.lyingHeight;
  const named = (piece) => Object.fromEntries(pieceFields.map((field, n) => [field, piece[n]]));
  spec.datasets = { pieces: bars.pieces.map(named) };
  spec.params[0].value = bars.kinds;
  spec.config.legend.columns = Math.floor(width / 140);
  return spec;
}

// Each chart is laid out for its place, since scaling it down would shrink its text.
function specFor(holder) {
  const kept = specs[holder.dataset.spec];
  const width = widthOf(holder);
  const spec = kept.pieces ? filled(kept, width) : withData(kept);
  spec.description = holder.closest("figure").querySelector("h3").textContent; // Vega's name for it.
  const MARGINS = 220; // The most that the axes of a chart add to its own width.
  if (spec.usermeta.fluid || spec.width + MARGINS > width) {
    spec.width = width;
    spec.autosize = { type: "fit-x", contains: "padding" };
  }
  if (width < 420) {
    spec.config.axisYDiscrete.labelLimit = 155;
    spec.config.axisYDiscrete.labelFontSize = spec.config.legend.labelFontSize = spec.config.text.fontSize = 11;
    spec.config.axisXDiscrete = { labelFontSize: 11 };
    Object.assign(spec.config.legend, { columns: 2, layout: { anchor: "end" } }); // The left has more room.
  }
  const selector = document.querySelector(`select[data-sweep="${holder.dataset.sweep}"]`);
  if (selector) spec.params[0].value = Number(selector.value);
  return spec;
}

// Vega can leave a last label a few pixels outside the picture.
function showAllOf(picture) {
  const ink = picture.getBBox();
  const frame = picture.viewBox.baseVal;
  frame.width = Math.max(frame.width + frame.x, ink.x + ink.width) - Math.min(frame.x, ink.x);
  frame.x = Math.min(frame.x, ink.x);
}

function labelsCollide(holder) {
  const boxes = [...holder.querySelectorAll(".role-mark text, .role-axis-label text")].map((text) => text.getBoundingClientRect());
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom;
  return boxes.some((box, n) => boxes.slice(n + 1).some((other) => overlap(box, other)));
}

async function draw(holder) {
  const spec = specFor(holder);
  const key = JSON.stringify([spec.width, spec.params]);
  if (drawn.get(holder)?.key !== key) {
    drawn.get(holder)?.result.finalize();
    const result = await vegaEmbed(holder, spec, { renderer: "svg", actions: false, logLevel: ERRORS_ONLY });
    drawn.set(holder, { key, result });
    measuredAt.delete(holder);
    holder.parentElement.classList.remove("crowded");
  }
  if (isShown(holder) && isNewWidth(holder)) {
    showAllOf(holder.querySelector("svg"));
    giveWayToTable(holder, spec);
  }
}

// Measuring moves the page about, so a part is measured only once for each width of the window.
const measuredAt = new WeakMap();
function isNewWidth(part) {
  const isNew = measuredAt.get(part) !== innerWidth;
  measuredAt.set(part, innerWidth);
  return isNew;
}

// On a phone, a chart that needs a width of its own gives way to its table.
function giveWayToTable(holder, spec) {
  const numbers = holder.parentElement.querySelector(".numbers");
  if (numbers && !spec.usermeta.fluid && innerWidth <= NARROW && labelsCollide(holder)) {
    holder.parentElement.classList.add("crowded");
    numbers.open = true;
  }
}

// On a phone, each row of a table that is too wide becomes a card, in which every cell is named.
function fitTables() {
  const frames = [...document.querySelectorAll(".scroll")].filter((each) => isShown(each) && isNewWidth(each));
  for (const frame of frames) frame.classList.remove("cards");
  for (const frame of frames.filter((each) => innerWidth <= NARROW && each.scrollWidth > each.clientWidth)) {
    const names = [...frame.querySelectorAll("thead th")].map((cell) => cell.textContent);
    for (const cell of frame.querySelectorAll("tbody td")) cell.dataset.name = names[cell.cellIndex];
    frame.classList.add("cards");
  }
}

let queue = Promise.resolve();
function drawCharts() {
  const state = document.documentElement.dataset;
  state.charts = "drawing";
  const turn = (queue = queue.then(async () => {
    for (const holder of document.querySelectorAll(".chart")) {
      if (turn !== queue) return; // A later turn draws them all.
      if (holder.closest(".panel[hidden]")) continue;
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
    for (const holder of panel.querySelectorAll(".later")) holder.className = "chart";
    refresh();
    panel.firstElementChild.scrollIntoView({ block: "nearest" });
  });
}

function showModel() {
  const chosen = document.getElementById("model")?.value ?? "0";
  for (const figure of document.querySelectorAll("[data-slice]")) figure.hidden = figure.dataset.slice !== chosen;
}

const parts = [...document.querySelectorAll(".part")];
let closed = [];
addEventListener("beforeprint", () => {
  closed = parts.filter((part) => !part.open);
  for (const part of closed) part.open = true;
});
addEventListener("afterprint", () => {
  for (const part of closed) part.open = false;
});

const controls = document.querySelector(".controls");
const answers = controls && JSON.parse(document.getElementById("answers").textContent);
function showAnswer() {
  const answer = answers[[...new FormData(controls).values()].join("-")];
  for (const field of document.querySelectorAll("[data-answer]")) field.textContent = answer[field.dataset.answer];
  for (const line of document.querySelectorAll("[data-line]")) line.hidden = line.dataset.line !== String(answer.line);
  document.querySelector(".answer").className = `answer ${answer.state}`;
  document.querySelector(".answer .price").hidden = !answer.cost;
  document.querySelector(".answer .badge").className = `badge ${answer.proven ? "proven" : "open"}`;
}

// All that is shown follows from the controls and selectors, as they are now.
function refresh() {
  if (controls) showAnswer();
  showModel();
  fitTables();
  drawCharts();
}
const unlessPrinting = () => matchMedia("print").matches || refresh();
addEventListener("change", refresh);
addEventListener("toggle", unlessPrinting, true);
// After Back or Forward, a browser restores the choices late, and sends no "change".
addEventListener("pageshow", () => setTimeout(refresh));
let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(unlessPrinting, 200);
});
refresh();
