// The grid: its filter, the way from a thumbnail to the viewer, and the command that blesses.

const toolbar = document.querySelector(".toolbar");
const pairs = [...document.querySelectorAll(".pair")];
const tickOf = (pair) => pair.querySelector(".accept input");

const TICKS = `glossmeter ticks ${location.pathname}`;

// A browser may deny a page its storage, as in a sandboxed frame. Ticks then last until a reload.
function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

function applyFilter() {
  const words = (toolbar.elements.filter?.value ?? "").toLowerCase().split(/\s+/);
  const hidden = [...toolbar.querySelectorAll("[name=change]:not(:checked)")].map((box) => box.value);
  for (const pair of pairs) {
    const name = pair.querySelector(".name").textContent.toLowerCase();
    pair.hidden = hidden.includes(pair.dataset.change) || !words.every((word) => name.includes(word));
  }
  document.querySelector(".nothing").hidden = pairs.some((pair) => !pair.hidden);
}

function showCommand() {
  const { command, copy } = toolbar.elements;
  const ticked = pairs.map(tickOf).filter((tick) => tick?.checked);
  const words = ticked.map((tick) => tick.getAttribute("value"));
  withStorage((storage) => storage.setItem(TICKS, ticked.map((tick) => tick.dataset.key).join(" ")));
  command.value = words.length ? toolbar.querySelector(".bless").dataset.command + words.join("") : "";
  copy.disabled = !words.length;
  copy.textContent = "Copy";
}

function tick(chosen, checked) {
  chosen.map(tickOf).filter(Boolean).forEach((box) => Object.assign(box, { checked }));
  showCommand();
}

function showLayer(pair, index) {
  const layers = [...pair.querySelectorAll(".viewer")];
  layers.forEach((viewer, i) => Object.assign(viewer, { hidden: i !== index }));
  layOut(layers[index]);
}

function enlarge(pair, view) {
  const details = pair.querySelector("details"), picker = pair.querySelector("select");
  details.open = true;
  if (picker) picker.selectedIndex = 0;
  showLayer(pair, 0);
  pair.querySelector(`.viewer [name=view][value="${view}"]`).click();
  details.scrollIntoView();
}

new ResizeObserver(() => {
  document.documentElement.style.setProperty("--toolbar-height", `${toolbar.offsetHeight}px`);
}).observe(toolbar);
toolbar.addEventListener("submit", (event) => event.preventDefault());
toolbar.addEventListener("input", applyFilter);
if (toolbar.elements.command) {
  const { all, none, command, copy } = toolbar.elements;
  const isFailure = (pair) => !pair.hidden && !["pass", "inconclusive"].includes(pair.dataset.status);
  all.addEventListener("click", () => tick(pairs.filter(isFailure), true));
  none.addEventListener("click", () => tick(pairs, false));
  copy.addEventListener("click", () => {
    // The newer clipboard interface is missing from a page that a CI server sends without TLS.
    command.select();
    if (document.execCommand("copy")) copy.textContent = "Copied";
  });
  const kept = new Set(withStorage((storage) => storage.getItem(TICKS))?.split(" "));
  tick(pairs.filter((pair) => kept.has(tickOf(pair)?.dataset.key)), true);
}
for (const pair of pairs) {
  tickOf(pair)?.addEventListener("change", showCommand);
  pair.querySelector("select")?.addEventListener("change", ({ target }) => showLayer(pair, target.selectedIndex));
  pair.querySelector("details").addEventListener("toggle", () => pair.querySelectorAll(".viewer").forEach(layOut));
  for (const button of pair.querySelectorAll(".thumbnails button")) {
    button.addEventListener("click", () => enlarge(pair, button.value));
  }
}
