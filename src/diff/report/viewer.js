"use strict";

const FLICKER_MILLISECONDS = 500;
// The side of the squares among which the change is looked for, in pixels of the heat map.
const CELL = 16;

// For each viewer, as fractions of the picture: its `change`, and the `focus` that zooming keeps in
// the middle. `scroll` is where zooming left the window, which tells its moves from the user's.
const places = new Map();

// The sRGB code of every positive half float, at an exposure in stops.
function displayTable(stops) {
  return Uint8ClampedArray.from({ length: 0x8000 }, (_, bits) => {
    const exponent = bits >> 10, fraction = (bits & 1023) / 1024;
    const linear = exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14;
    const light = Math.min(linear * 2 ** stops, 1);
    return 255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055);
  });
}

// Draws a canvas's picture, and gives a function that redraws it through a display table.
// A linear picture holds the high bytes of its half floats, below them the low bytes, and below
// those its alpha.
async function load(canvas, linear) {
  const image = new Image();
  image.src = canvas.dataset.source;
  await image.decode();
  const { width, height } = image;
  Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.drawImage(image, 0, 0);
  if (!linear) return () => {};

  const bytes = context.getImageData(0, 0, width, height).data;
  canvas.height = height / 3;
  const shown = context.createImageData(width, height / 3);
  const codes = shown.data;
  return (table) => {
    for (let i = 0; i < codes.length; i++) {
      codes[i] =
        i % 4 === 3 ? bytes[i - 1 + 2 * codes.length] : table[(bytes[i] << 8) | bytes[i + codes.length]];
    }
    context.putImageData(shown, 0, 0);
  };
}

// The middle of the strongest marked region, or else of the hottest square of the heat map.
async function findChange(viewer) {
  const { x, y, width, height } = viewer.dataset;
  const region = viewer.querySelector(".regions rect"), heat = viewer.querySelector(".heat");
  if (region) {
    const middle = (start, size) => region[start].baseVal.value + region[size].baseVal.value / 2;
    return [(middle("x", "width") - x) / width, (middle("y", "height") - y) / height];
  }
  if (!heat) return [0.5, 0.5];
  const canvas = document.createElement("canvas");
  canvas.dataset.source = heat.src;
  await load(canvas, false);
  const codes = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  let hottest = { sum: 0, place: [0.5, 0.5] };
  for (let top = 0; top < canvas.height; top += CELL) {
    for (let left = 0; left < canvas.width; left += CELL) {
      let sum = 0, across = 0, down = 0;
      for (let v = top; v < Math.min(top + CELL, canvas.height); v++) {
        for (let u = left; u < Math.min(left + CELL, canvas.width); u++) {
          // Brightness rises with the logarithm of the error, over three decades.
          const i = 4 * (v * canvas.width + u), brightness = codes[i] + codes[i + 1] + codes[i + 2];
          const weight = brightness && 2 ** (brightness / 60);
          sum += weight;
          across += weight * (u + 0.5);
          down += weight * (v + 0.5);
        }
      }
      if (sum > hottest.sum) hottest = { sum, place: [across / sum / canvas.width, down / sum / canvas.height] };
    }
  }
  return hottest.place;
}

// The divider and the labels lie over the part of the picture that is in sight.
function placeDivider(viewer) {
  const frame = viewer.querySelector(".window"), stage = viewer.querySelector(".stage");
  const split = viewer.querySelector("form").elements.split.value;
  const width = Math.min(stage.offsetWidth, frame.clientWidth);
  Object.assign(viewer.querySelector(".overlay").style, {
    left: `${(frame.clientWidth - width) / 2}px`, width: `${width}px`, height: `${frame.clientHeight}px`,
  });
  viewer.style.setProperty("--split", `${split}%`);
  viewer.style.setProperty("--clip", `${frame.scrollLeft + (width * split) / 100}px`);
}

function layOut(viewer) {
  if (viewer.closest("[hidden], details:not([open])")) return;
  const controls = viewer.querySelector("form").elements, place = places.get(viewer);
  const frame = viewer.querySelector(".window"), stage = viewer.querySelector(".stage");
  const width = Number(viewer.dataset.width), height = Number(viewer.dataset.height);
  // At first the picture fits the window.
  const fit = Math.min(frame.offsetWidth / width, (0.78 * innerHeight) / height);
  const scale = (fit > 1 ? Math.floor(fit) : fit) * 2 ** controls.zoom.value;
  stage.style.width = `${width * scale}px`;
  stage.style.height = `${height * scale}px`;
  if (controls.zoom.valueAsNumber === 0) place.focus = place.change;
  frame.scrollLeft = place.focus[0] * frame.scrollWidth - frame.clientWidth / 2;
  frame.scrollTop = place.focus[1] * frame.scrollHeight - frame.clientHeight / 2;
  place.scroll = [frame.scrollLeft, frame.scrollTop];
  viewer.classList.toggle("zoomed", frame.scrollWidth > frame.clientWidth);
  controls.factor.value = `${Number(scale.toPrecision(3))}×`;
  placeDivider(viewer);
}

// Once the user has panned, zooming keeps to what they chose.
function followScroll(viewer) {
  const frame = viewer.querySelector(".window"), place = places.get(viewer);
  if (!frame.clientWidth) return;
  if (frame.scrollLeft !== place.scroll[0] || frame.scrollTop !== place.scroll[1]) {
    place.focus = [
      (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth,
      (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight,
    ];
  }
  placeDivider(viewer);
}

async function start(viewer) {
  const form = viewer.querySelector("form"), controls = form.elements;
  const frame = viewer.querySelector(".window"), stage = viewer.querySelector(".stage");
  const canvases = [...viewer.querySelectorAll("canvas")];
  const painters = await Promise.all(canvases.map((c) => load(c, "linear" in viewer.dataset)));
  const place = places.get(viewer);
  place.focus = place.change = await findChange(viewer);

  const expose = () => {
    const stops = Number(controls.exposure.value), table = displayTable(stops);
    painters.forEach((paint) => paint(table));
    controls.stops.value = stops > 0 ? `+${stops}` : stops;
  };
  const show = () => {
    viewer.dataset.view = controls.view.value;
    viewer.classList.toggle("unmarked", !controls.regions?.checked);
    controls.split.disabled = controls.view.value !== "slider";
    placeDivider(viewer);
  };
  form.addEventListener("input", ({ target }) => {
    if (target === controls.exposure) expose();
    else if (target === controls.zoom) layOut(viewer);
    else show();
  });

  frame.addEventListener("scroll", () => followScroll(viewer));

  // A mouse drags the split in the slider view, and the picture in the others. Under a finger the
  // browser pans a zoomed picture by itself, and only the divider takes the split.
  const divider = viewer.querySelector(".divider");
  const point = (event) => {
    const box = stage.getBoundingClientRect(), { x, y, width, height } = viewer.dataset;
    const across = (event.clientX - box.left) / box.width;
    const down = (event.clientY - box.top) / box.height;
    if (Math.min(across, down) >= 0 && Math.max(across, down) < 1) {
      viewer.querySelector(".position").textContent =
        `Pixel (${Number(x) + Math.floor(across * width)}, ${Number(y) + Math.floor(down * height)}).`;
    }
    if (event.buttons !== 1) return;
    const isTouch = event.pointerType === "touch";
    const isPanned = isTouch && event.currentTarget === stage && viewer.classList.contains("zoomed");
    if (event.type === "pointerdown") event.currentTarget.setPointerCapture(event.pointerId);
    if (controls.view.value === "slider" && !isPanned) {
      const sight = viewer.querySelector(".overlay").getBoundingClientRect();
      controls.split.value = (100 * (event.clientX - sight.left)) / sight.width;
      show();
    } else if (!isTouch) {
      frame.scrollBy(-event.movementX, -event.movementY);
    }
  };
  for (const element of [stage, divider]) {
    element.addEventListener("pointerdown", point);
    element.addEventListener("pointermove", point);
  }

  if (controls.exposure) expose();
  layOut(viewer);
  show();
  viewer.classList.add("ready");
}

// Pictures are decoded only as they come near the screen.
const approaching = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    approaching.unobserve(target);
    start(target);
  }
}, { rootMargin: "600px" });

const viewers = document.querySelectorAll(".viewer");
viewers.forEach((viewer) => places.set(viewer, { change: [0.5, 0.5], focus: [0.5, 0.5], scroll: [0, 0] }));
viewers.forEach(layOut);
viewers.forEach((viewer) => approaching.observe(viewer));
addEventListener("resize", () => viewers.forEach(layOut));
setInterval(() => {
  document.querySelectorAll('[data-view="flicker"]').forEach((v) => v.classList.toggle("flipped"));
}, FLICKER_MILLISECONDS);
