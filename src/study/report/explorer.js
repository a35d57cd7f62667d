"use strict";
const scenes = JSON.parse(document.getElementById("viewer-data").textContent);
const pickers = document.getElementById("pickers").elements;
const views = document.getElementById("views").elements;
const viewer = document.getElementById("viewer");
const canvas = viewer.querySelector("canvas");
const panels = [...document.querySelectorAll("section.scene")];
const { quantity, measure, white, free } = viewer.dataset;

// The decoded reference and substitute, and which of them a flicker shows now.
let pictures = [];
let flickered = 0;
// The level that the reader asked for. Scenes may have pictures of different levels.
let wantedLevel = Number(viewer.dataset.level);
let latest = 0;

async function decode(source) {
  const image = new Image();
  image.src = source;
  await image.decode();
  const scratch = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  const context = scratch.getContext("2d");
  context.drawImage(image, 0, 0);
  return context.getImageData(0, 0, image.width, image.height);
}

function difference([a, b]) {
  const heat = new ImageData(a.width, a.height);
  for (let i = 0; i < heat.data.length; i += 4) {
    const most = Math.max(...[0, 1, 2].map((c) => Math.abs(a.data[i + c] - b.data[i + c])));
    const level = (765 * most) / white;
    heat.data.set([level, level - 255, level - 510, 255], i);
  }
  return heat;
}

function shownView() {
  return views.view.value === "flicker" ? ["reference", "substitute"][flickered] : views.view.value;
}

function paint() {
  const view = shownView();
  const tag = viewer.querySelector(".tag");
  if (!pictures.length) {
    canvas.width = canvas.height = 1;
    tag.textContent = "The page had no room for this picture";
    return;
  }
  const picture = view === "difference" ? difference(pictures) : pictures[Number(view === "substitute")];
  Object.assign(canvas, { width: picture.width, height: picture.height });
  canvas.getContext("2d").putImageData(picture, 0, 0);
  const names = { reference: document.body.dataset.reference, substitute: pickers.model.selectedOptions[0].text };
  tag.textContent = names[view] ?? "difference";
}

function element(name, text, className = "") {
  return Object.assign(document.createElement(name), { textContent: text, className });
}

// Each row is a term, its text, and the band that colours it, if any. A row with no text is left out.
function describe(rows) {
  const parts = rows.filter((row) => row[1]).flatMap(([term, text, band]) => {
    const definition = element("dd", "");
    definition.append(element("span", text, band ? `chip band-${band}` : ""));
    return [element("dt", term), definition];
  });
  viewer.querySelector("dl").replaceChildren(...parts);
}

function worstRows(worst) {
  return [
    [`${measure} in the worst condition`, worst.error, worst.band],
    ["That condition", worst.words],
    ["As keys", worst.condition],
    ["Safest n", worst.n],
  ];
}

function givenRows({ best, worst }) {
  const exponent = !best.n ? "" : Number(free) ? ", at any n" : ", n on the grid";
  return [
    [`NMSE in this light${exponent}`, best.interval ? `${best.nmse} (${best.interval})` : best.nmse, best.band],
    ["Best n", best.n],
    ["NMSE, subject alone", best.subject],
    ["FLIP, subject alone", best.flip && `mean ${best.flip[0]}, 99th percentile ${best.flip[1]}`],
    ...(worst ? worstRows(worst) : []),
  ];
}

function nearestLevel(cells) {
  const distances = cells.map((cell) => Math.abs(Math.log(Math.abs(cell.best.label / wantedLevel) || 1e-9)));
  return Math.max(0, distances.indexOf(Math.min(...distances)));
}

async function show() {
  const scene = scenes[pickers.scene.value];
  const model = scene.models[pickers.model.value];
  panels.forEach((panel, index) => (panel.hidden = index !== Number(pickers.scene.value)));
  // A scene with no grid has pictures of its worst cases alone.
  pickers.worst.disabled = !model.worst || !model.cells.length;
  pickers.worst.checked ||= !model.cells.length;
  const fails = model.worst?.case.band === "substantial";
  document.getElementById("worst-label").textContent = fails ? "Where it first fails" : "Its worst case, which still passes";
  pickers.worst.parentElement.hidden = !model.worst;
  const worst = pickers.worst.checked && model.worst;
  pickers.level.disabled = Boolean(worst) || !model.cells.length;
  pickers.level.max = model.cells.length - 1;
  pickers.level.value = nearestLevel(model.cells);

  const cell = model.cells[pickers.level.value];
  const label = worst ? worst.case.label : cell?.best.label;
  pickers.shown.value = label ? `${quantity} ${label}` : "";
  describe(worst ? worstRows(worst.case) : cell ? givenRows(cell) : []);
  const context = worst ? worst.context : scene.context;
  viewer.querySelector(".overview").hidden = !context;
  if (context) {
    viewer.querySelector(".overview img").src = context.thumbnail;
    viewer.querySelector(".overview .window").style.cssText = context.window;
  }

  const turn = ++latest;
  viewer.classList.remove("ready");
  const decoded = await Promise.all(((worst || cell)?.pair ?? []).map((index) => decode(scene.images[index])));
  if (turn === latest) {
    pictures = decoded;
    paint();
    viewer.classList.add("ready");
  }
}

document.getElementById("pickers").addEventListener("input", (event) => {
  if (event.target === pickers.level) {
    wantedLevel = Number(scenes[pickers.scene.value].models[0].cells[pickers.level.value].best.label);
  }
  show();
});
document.getElementById("views").addEventListener("input", paint);
viewer.querySelector(".stage").addEventListener("click", () => {
  views.view.value = shownView() === "reference" ? "substitute" : "reference";
  paint();
});
setInterval(() => {
  flickered = 1 - flickered;
  if (views.view.value === "flicker") paint();
}, 500);

// A bar of the opening chart picks its model and the scene that limits it. A scene's name picks that.
for (const link of document.querySelectorAll("a[data-model], a[data-scene]")) {
  link.addEventListener("click", () => {
    pickers.model.value = link.dataset.model ?? pickers.model.value;
    pickers.scene.value = link.dataset.scene ?? pickers.scene.value;
    pickers.worst.checked ||= "model" in link.dataset;
    show();
  });
}

// A curve names itself on hover, and the legend hides it or its rivals in every scene.
const tip = document.getElementById("tip");
const curves = [...document.querySelectorAll("svg g[data-name]")];
const switches = [...document.querySelectorAll(".legend input")];

function single(name) {
  curves.forEach((curve) => curve.classList.toggle("dimmed", Boolean(name) && curve.dataset.name !== name));
}

for (const curve of curves) {
  curve.addEventListener("pointermove", (event) => {
    single(curve.dataset.name);
    Object.assign(tip, { hidden: false, textContent: curve.dataset.name });
    const left = Math.min(event.clientX + 12, document.documentElement.clientWidth - tip.offsetWidth - 4);
    Object.assign(tip.style, { left: `${left}px`, top: `${event.clientY - 28}px` });
  });
  curve.addEventListener("pointerleave", () => {
    single();
    tip.hidden = true;
  });
}

function showCurves(isShown) {
  const shown = new Set(switches.filter(isShown).map((box) => box.value));
  switches.forEach((box) => (box.checked = shown.has(box.value)));
  curves.forEach((curve) => curve.classList.toggle("off", !shown.has(curve.dataset.name)));
}

for (const box of switches) {
  box.addEventListener("input", () => showCurves((other) => (other.value === box.value ? box : other).checked));
}
for (const button of document.querySelectorAll(".legend .only")) {
  button.addEventListener("click", () => showCurves((box) => !button.value || box.value === button.value));
}

show();
