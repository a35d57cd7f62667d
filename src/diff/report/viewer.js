"use strict";

const FLICKER_MILLISECONDS = 500;

// The display code of every positive half float, at an exposure in stops.
function displayTable(stops) {
  return Uint8ClampedArray.from({ length: 0x8000 }, (_, bits) => {
    const exponent = bits >> 10, fraction = (bits & 1023) / 1024;
    const linear = exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14;
    return 255 * Math.min(linear * 2 ** stops, 1) ** (1 / 2.2);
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

function layOut(viewer) {
  if (viewer.closest("[hidden], details:not([open])")) return;
  const controls = viewer.querySelector("form").elements;
  const frame = viewer.querySelector(".window"), stage = viewer.querySelector(".stage");
  const width = Number(viewer.dataset.width), height = Number(viewer.dataset.height);
  // At first the picture fits the window, and zooming keeps what is in the middle there.
  const fit = Math.min(frame.offsetWidth / width, (0.78 * innerHeight) / height);
  const scale = (fit > 1 ? Math.floor(fit) : fit) * 2 ** controls.zoom.value;
  const middleX = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
  const middleY = (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight;
  stage.style.width = `${width * scale}px`;
  stage.style.height = `${height * scale}px`;
  frame.scrollLeft = middleX * frame.scrollWidth - frame.clientWidth / 2;
  frame.scrollTop = middleY * frame.scrollHeight - frame.clientHeight / 2;
  controls.factor.value = `${Number(scale.toPrecision(3))}×`;
}

async function start(viewer) {
  const form = viewer.querySelector("form"), controls = form.elements;
  const frame = viewer.querySelector(".window"), stage = viewer.querySelector(".stage");
  const canvases = [...viewer.querySelectorAll("canvas")];
  const painters = await Promise.all(canvases.map((c) => load(c, "linear" in viewer.dataset)));

  const expose = () => {
    const stops = Number(controls.exposure.value), table = displayTable(stops);
    painters.forEach((paint) => paint(table));
    controls.stops.value = stops > 0 ? `+${stops}` : stops;
  };
  const show = () => {
    viewer.dataset.view = controls.view.value;
    viewer.classList.toggle("unmarked", !controls.regions?.checked);
    controls.split.disabled = controls.view.value !== "slider";
    stage.style.setProperty("--split", `${controls.split.value}%`);
  };
  form.addEventListener("input", ({ target }) => {
    if (target === controls.exposure) expose();
    else if (target === controls.zoom) layOut(viewer);
    else show();
  });

  // Dragging moves the split in the slider view, and the picture in the others.
  const point = (event) => {
    const box = stage.getBoundingClientRect(), { x, y, width, height } = viewer.dataset;
    const across = (event.clientX - box.left) / box.width;
    const down = (event.clientY - box.top) / box.height;
    viewer.querySelector(".position").textContent =
      `Pixel (${Number(x) + Math.floor(across * width)}, ${Number(y) + Math.floor(down * height)}).`;
    if (event.buttons !== 1) return;
    if (controls.view.value === "slider") {
      controls.split.value = 100 * across;
      show();
    } else {
      frame.scrollBy(-event.movementX, -event.movementY);
    }
  };
  stage.addEventListener("pointerdown", point);
  stage.addEventListener("pointermove", point);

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
viewers.forEach(layOut);
viewers.forEach((viewer) => approaching.observe(viewer));
addEventListener("resize", () => viewers.forEach(layOut));
setInterval(() => {
  document.querySelectorAll('[data-view="flicker"]').forEach((v) => v.classList.toggle("flipped"));
}, FLICKER_MILLISECONDS);
