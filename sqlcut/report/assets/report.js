// Shows the view that the reader picks. Its HTML and figures were written and escaped in Python: this only places them.

const byId = (id) => document.getElementById(id);
const parts = JSON.parse(byId("parts").textContent);
const specifications = JSON.parse(byId("charts").textContent);
const main = document.querySelector("main");
const MOST_DOTS = 40;
const ERRORS_ONLY = 1; // Vega warns of each empty dataset, and a layer with nothing to show has one.
const drawn = new Map(); // The Vega view in each figure.
let queue = Promise.resolve();

async function unpack(name) {
  const bytes = Uint8Array.from(atob(parts[name]), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function rowsOf(columns) {
  const names = Object.keys(columns);
  return (columns[names[0]] ?? []).map((_, place) => ({
    place,
    ...Object.fromEntries(names.map((name) => [name, columns[name][place]])),
  }));
}

// Draws each chart that has a figure inside `container`, and returns the Vega views by name.
async function draw(container, charts, extra = {}) {
  const views = {};
  for (const figure of container.querySelectorAll("[data-chart]")) {
    const name = figure.dataset.chart;
    const specification = structuredClone(specifications[charts[name].chart]);
    const datasets = Object.entries(charts[name].data).map(([dataset, columns]) => [dataset, rowsOf(columns)]);
    specification.datasets = { ...specification.datasets, ...Object.fromEntries(datasets), ...extra[name] };
    delete specification.$schema;
    specification.params[0].value = figure.clientWidth;
    for (const panel of specification.vconcat ?? [specification]) panel.width = figure.clientWidth;
    const options = { mode: "vega-lite", renderer: "svg", actions: false, tooltip: false, logLevel: ERRORS_ONLY };
    views[name] = (await vegaEmbed(figure, specification, options)).view;
    drawn.set(figure, views[name]);
  }
  return views;
}

// Charts are laid out again for their room, and never scaled, so their text keeps its size.
function fitToPage() {
  for (const [figure, view] of drawn) {
    const room = figure.clientWidth;
    if (room && room !== view.signal("room")) view.signal("room", room).width(room).runAsync();
  }
  for (const box of document.querySelectorAll(".scroll")) markOverflow(box);
}

function markOverflow(box) {
  const isCut = box.scrollWidth > box.clientWidth + 1;
  box.classList.toggle("cut", isCut);
  if (isCut) box.tabIndex = 0;
  else box.removeAttribute("tabindex");
}

const amountOf = (text) => Number(text.replaceAll(",", ""));

// The difference of two totals as they are shown. All totals have the same decimals.
function change(from, to) {
  const digits = to.split(".")[1]?.length ?? 0;
  const format = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "exceptZero" };
  return (amountOf(to) - amountOf(from)).toLocaleString("en-US", format);
}

function remark(stops, place) {
  const methods = stops.methods.filter(([at]) => at === place).map(([, name]) => name);
  const range = stops.near.includes(1) ? `${stops.near[place] ? "Inside" : "Outside"} the near-optimal range.` : "";
  return `${range} ${methods.length ? `Accepts the same accounts as: ${methods.join("; ")}.` : ""}`.trim();
}

function connectSlider(stops, view) {
  const slider = byId("cutoff");
  const start = stops.chosen ?? 0;
  const move = (place) => {
    const figures = {
      rule: stops.rule[place],
      accounts: stops.accounts[place].toLocaleString("en-US"),
      accept_rate: stops.accept_rate[place],
      bad_rate: stops.bad_rate[place],
      inferred: stops.inferred?.[place] ?? "–",
      profit: stops.profit[place],
      change: stops.chosen === null ? "–" : change(stops.profit[start], stops.profit[place]),
      breach: stops.breach[place] ? `Breaks a limit: ${stops.breach[place]}.` : "Within the limits.",
      remark: remark(stops, place),
    };
    for (const cell of document.querySelectorAll("[data-stop]")) cell.textContent = figures[cell.dataset.stop];
    slider.value = place;
    slider.closest(".explorer").classList.toggle("broken", Boolean(stops.breach[place]));
    slider.closest(".explorer").classList.toggle("moved", place !== stops.chosen);
    slider.setAttribute(
      "aria-valuetext",
      `${figures.rule}: accept rate ${figures.accept_rate}, bad rate ${figures.bad_rate}, profit ${figures.profit}` +
        (stops.breach[place] && `. ${figures.breach}`),
    );
    view.data("cursor", [{ x: stops.x[place], y: stops.y[place] }]).runAsync();
  };
  slider.max = stops.x.length - 1;
  slider.addEventListener("input", () => move(slider.valueAsNumber));
  byId("reset").disabled = stops.chosen === null;
  byId("reset").addEventListener("click", () => move(start));

  const figure = document.querySelector("[data-chart=profit]");
  const follow = (event) => {
    if (event.buttons !== 1) return;
    const point = new DOMPoint(event.clientX, event.clientY);
    const plot = figure.querySelector("svg > g").getScreenCTM().inverse();
    const rate = view.scale("x").invert(point.matrixTransform(plot).x);
    const gaps = stops.x.map((x) => Math.abs(x - rate));
    move(gaps.indexOf(Math.min(...gaps)));
  };
  figure.addEventListener("pointerdown", follow);
  figure.addEventListener("pointermove", follow);
  move(start);
}

async function drawView(part) {
  const { x, y, breach } = part.stops ?? { x: [] };
  const curve = x.map((_, place) => ({ place, x: x[place], y: y[place], is_breach: Boolean(breach[place]), is_sparse: x.length <= MOST_DOTS }));
  let stretch = 0;
  const breaches = curve.map((stop) => ({ ...stop, stretch: (stretch += !stop.is_breach) })).filter((stop) => stop.is_breach);
  const fit = () => rowsOf(part.charts.distribution?.data.fits ?? {}).filter((row) => row.method === byId("fit")?.value);
  const views = await draw(byId("view"), part.charts, { profit: { curve, breaches, cursor: [] }, distribution: { fit: fit() } });
  byId("fit")?.addEventListener("change", () => views.distribution.data("fit", fit()).runAsync());
  if (part.stops) connectSlider(part.stops, views.profit);
}

// The headings, charts and tables of the analysis, under names that hold from one view to the next.
function landmarks() {
  const found = new Map();
  for (const element of byId("analysis").querySelectorAll("h2, h3, figure, table")) {
    const owner = element.closest("#decision, #view, #breakdown, #run")?.id;
    const name = element.dataset.chart ?? element.dataset.table ?? (element.className || element.textContent);
    found.set(`${owner} ${name}`, element);
  }
  return found;
}

// Gives a function that scrolls back to what the reader is looking at, or else to the nearest thing that is still there.
function rememberPlace() {
  const bar = document.querySelector("nav").getBoundingClientRect();
  if (bar.top > 0) return () => {};
  const places = [...landmarks()].map(([name, element]) => [name, element.getBoundingClientRect().top]);
  places.sort(([, one], [, other]) => Math.abs(one - bar.bottom) - Math.abs(other - bar.bottom));
  return () => {
    const now = landmarks();
    const [name, top] = places.find(([name]) => now.has(name)) ?? [];
    if (name) scrollBy(0, now.get(name).getBoundingClientRect().top - top);
  };
}

function clear() {
  for (const [figure, view] of drawn) {
    if (byId("run").contains(figure)) continue;
    view.finalize();
    drawn.delete(figure);
  }
  for (const id of ["decision", "view", "breakdown"]) byId(id).replaceChildren();
}

async function show() {
  const pairName = `${byId("score").value}/${byId("scenario").value}`;
  const viewName = `${pairName}/${byId("segment").value}`;
  byId("failure").hidden = true;
  if (!(viewName in parts)) {
    clear();
    return tell("This score and scenario were left out to keep the file small. The run's tables have them.");
  }
  const [view, breakdown] = await Promise.all([unpack(viewName), unpack(pairName)]);
  const goBack = rememberPlace();
  clear();
  byId("decision").innerHTML = view.decision;
  byId("view").innerHTML = view.html;
  byId("breakdown").innerHTML = breakdown.html;
  await drawView(view);
  await draw(byId("breakdown"), breakdown.charts);
  fitToPage();
  goBack();
}

function tell(message) {
  byId("failure").textContent = message;
  byId("failure").hidden = false;
}

// One drawing at a time, so that a slow one cannot finish on top of a later pick.
function enqueue(task) {
  main.setAttribute("aria-busy", "true");
  const mine = queue.then(task).catch((error) => {
    tell(`The page could not be drawn in full, and may not show what you picked: ${error.message}`);
    console.error(error);
  });
  queue = mine;
  mine.then(() => queue === mine && main.setAttribute("aria-busy", "false"));
}

for (const id of ["score", "segment", "scenario"]) byId(id).addEventListener("change", () => enqueue(show));
addEventListener("resize", () => enqueue(fitToPage));
for (const event of ["beforeprint", "afterprint"]) {
  addEventListener(event, () => {
    main.classList.toggle("paper", event === "beforeprint");
    fitToPage();
  });
}
enqueue(show);
enqueue(async () => draw(byId("run"), (await unpack("run")).charts));
