// Choosing a point draws its Gantt chart. Names reach the page only through textContent.
const data = JSON.parse(document.getElementById("data").textContent);
const plane = document.querySelector("#plane svg");
const WIDTH = 560;
const CHARACTER = 6.4;
const REACH = 12;

function shape(parent, name, attributes, text) {
  const element = document.createElementNS(plane.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text !== undefined) element.textContent = text;
  parent.append(element);
  return element;
}

function block(parent, name, text) {
  const element = parent.appendChild(document.createElement(name));
  element.textContent = text;
  return element;
}

const tidy = (time) => String(Number(time.toPrecision(12)));
const cut = (name) => (name.length > 18 ? name.slice(0, 17) + "…" : name);

function drawGantt(parent, { cycle, starts, extras }) {
  const names = data.resources.map(cut);
  const left = 12 + CHARACTER * names.reduce((most, name) => Math.max(most, name.length), 0);
  const delayed = extras.some(([kind]) => kind === "delay");
  const rowHeight = Math.min(30, Math.max(13, 420 / names.length)) * (delayed ? 1.3 : 1);
  const barHeight = rowHeight * (delayed ? 0.6 : 0.8);
  const bottom = rowHeight * names.length;
  const x = (time) => left + ((WIDTH - left - 20) * time) / cycle;
  const svg = shape(parent, "svg", { viewBox: `0 0 ${WIDTH} ${bottom + 22}`, role: "img" });
  const hatch = shape(shape(svg, "defs", {}), "pattern", {
    id: "hatch", width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)",
  });
  shape(hatch, "rect", { width: 1, height: 5, fill: "#444", opacity: 0.6 });

  const power = 10 ** Math.floor(Math.log10(cycle / 6));
  const step = power * [1, 2, 5, 10].find((factor) => cycle / (factor * power) <= 6);
  const ticks = [cycle];
  for (let number = 0; (number + 0.5) * step < cycle; number++) ticks.push(number * step);
  for (const time of ticks) {
    const stroke = time === 0 || time === cycle ? "#444" : "#e4e4e4";
    shape(svg, "line", { x1: x(time), x2: x(time), y1: 0, y2: bottom + 3, stroke });
    const label = String(Number(time.toPrecision(6)));
    shape(svg, "text", { x: x(time), y: bottom + 16, "text-anchor": "middle" }, label);
  }
  const middle = (row) => rowHeight * (row + 0.1) + barHeight / 2 + 4;
  names.forEach((name, row) => {
    shape(svg, "text", { x: left - 6, y: middle(row), "text-anchor": "end" }, name);
  });

  const tasks = data.products.flatMap((each, product) =>
    each.tasks.map(([, duration], place) => ["task", product, place, starts[product][place], duration]),
  );
  const delaysInRow = names.map(() => 0);
  for (const [kind, product, place, start, length] of [...tasks, ...extras]) {
    if (!length) continue;
    const { name, colour, tasks: route, operations } = data.products[product];
    const row = route[place][0];
    const end = start + Math.min(length, cycle);
    const wraps = end > cycle * (1 + 1e-12);
    const group = shape(svg, "g", { class: wraps ? `${kind} wraps` : kind });
    const owner = { task: "", delay: "delay after " }[kind] ?? `${kind} for `;
    const operation = operations[place] ? ` (${operations[place]})` : "";
    const what = `${owner}product ${name} step ${place + 1}${operation} on ${data.resources[row]}`;
    shape(group, "title", {}, `${what}: ${tidy(start)} to ${tidy(start + length)}`);
    // Delays hold no resource, and take turns in three thin lanes beneath the row's tasks.
    const strip = kind === "delay"
      ? { y: rowHeight * (row + 0.74 + 0.1 * (delaysInRow[row]++ % 3)), height: rowHeight * 0.08 }
      : { y: rowHeight * (row + 0.1), height: barHeight };
    for (const [from, to] of wraps ? [[start, cycle], [0, end - cycle]] : [[start, end]]) {
      const width = x(to) - x(from);
      const box = { x: x(from), width, ...strip };
      const fill = data.preparationColours[kind] ?? colour;
      const outline = width > 3 && kind !== "delay" ? 0.5 : 0;
      shape(group, "rect", { ...box, fill, stroke: "#444", "stroke-width": outline });
      if (kind !== "task") continue;
      if (wraps) shape(group, "rect", { ...box, fill: "url(#hatch)" });
      const labels = [`${name}.${place + 1}`, `.${place + 1}`];
      const label = labels.find((text) => text.length * CHARACTER <= width);
      if (label) {
        shape(group, "text", { x: x(from) + width / 2, y: middle(row), "text-anchor": "middle" }, label);
      }
    }
  }
}

const ring = shape(plane, "circle", { id: "ring", r: 0, fill: "none", stroke: "#111" });
const rows = [...document.querySelectorAll("#points tbody tr, #front tbody tr")].map((row) => ({
  row,
  place: Number(row.dataset.row) + (row.closest("#front") ? data.firstOfFront : 0),
}));
let current = null;

function choose(place) {
  const { title, panels, at } = data.choices[place];
  current = place;
  document.getElementById("chosen").textContent = title;
  for (const [key, value] of [["cx", at[0]], ["cy", at[1]], ["r", 8]]) ring.setAttribute(key, value);
  for (const each of rows) {
    if (each.place === place) each.row.setAttribute("aria-current", "true");
    else each.row.removeAttribute("aria-current");
  }
  const charts = document.getElementById("charts");
  charts.replaceChildren();
  for (const panel of panels) {
    const box = block(charts, "div", "");
    block(box, "h3", panel.title);
    if (panel.missing) block(box, "p", panel.missing);
    else drawGantt(box, data.schedules[panel.schedule]);
  }
}

function chooseAndShow(place) {
  choose(place);
  document.getElementById("schedules").scrollIntoView({ block: "nearest" });
}

for (const { row, place } of rows) {
  row.tabIndex = 0;
  row.addEventListener("click", () => chooseAndShow(place));
  row.addEventListener("keydown", (event) => event.key === "Enter" && chooseAndShow(place));
}

// Solvers' points come before the front's, and further clicks step through those that coincide.
plane.addEventListener("click", (event) => {
  const spot = new DOMPoint(event.clientX, event.clientY).matrixTransform(plane.getScreenCTM().inverse());
  const distances = data.choices.map(({ at }, place) => {
    const distance = Math.hypot(at[0] - spot.x, at[1] - spot.y);
    return place < data.firstOfFront ? distance - 2 : distance;
  });
  const least = distances.reduce((a, b) => Math.min(a, b), REACH);
  const nearest = [...distances.keys()].filter((place) => distances[place] === least);
  if (nearest.length) chooseAndShow(nearest[(nearest.indexOf(current) + 1) % nearest.length]);
});

if (data.choices.length) choose(data.opening);
