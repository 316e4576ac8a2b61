// Shows the view that the reader picks. Its HTML and figures were written and escaped in Python: this only places them.

const byId = (id) => document.getElementById(id);
const parts = JSON.parse(byId("parts").textContent);
const specifications = JSON.parse(byId("charts").textContent);
const main = document.querySelector("main");
const MOST_DOTS = 40;
const ERRORS_ONLY = 1; // Vega warns of each empty dataset, and a layer with nothing to show has one.
let drawn = [];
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
    const options = { mode: "vega-lite", renderer: "svg", actions: false, tooltip: false, logLevel: ERRORS_ONLY };
    views[name] = (await vegaEmbed(figure, specification, options)).view;
  }
  return views;
}

const amountOf = (text) => Number(text.replaceAll(",", ""));

// The difference of two amounts as they are shown: it has no cents unless both have.
function change(from, to) {
  const amount = amountOf(to) - amountOf(from);
  const cents = [from, to].some((text) => Math.abs(amountOf(text)) >= 1e6) ? 0 : 2;
  const digits =
    amount && Math.abs(amount) < 1 ? { maximumSignificantDigits: 2 } : { minimumFractionDigits: cents, maximumFractionDigits: cents };
  return amount.toLocaleString("en-US", { ...digits, signDisplay: "exceptZero" });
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
    const profit = amountOf(stops.profit[place]);
    const figures = {
      rule: stops.rule[place],
      accounts: stops.accounts[place].toLocaleString("en-US"),
      accept_rate: stops.accept_rate[place],
      bad_rate: stops.bad_rate[place],
      inferred: stops.inferred?.[place] ?? "–",
      profit: stops.profit[place],
      change: stops.chosen === null ? "–" : change(stops.profit[start], stops.profit[place]),
      remark: remark(stops, place),
    };
    for (const cell of document.querySelectorAll("[data-stop]")) cell.textContent = figures[cell.dataset.stop];
    slider.value = place;
    slider.closest(".explorer").classList.toggle("moved", place !== stops.chosen);
    slider.setAttribute(
      "aria-valuetext",
      `${figures.rule}: accept rate ${figures.accept_rate}, bad rate ${figures.bad_rate}, profit ${figures.profit}`,
    );
    view.data("cursor", [{ x: stops.x[place], y: profit }]).runAsync();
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
  const { x, profit } = part.stops ?? { x: [] };
  const curve = x.map((rate, place) => ({ place, x: rate, y: amountOf(profit[place]), is_sparse: x.length <= MOST_DOTS }));
  const fit = () => rowsOf(part.charts.distribution?.data.fits ?? {}).filter((row) => row.method === byId("fit")?.value);
  const views = await draw(byId("view"), part.charts, { profit: { curve, cursor: [] }, distribution: { fit: fit() } });
  byId("fit")?.addEventListener("change", () => views.distribution.data("fit", fit()).runAsync());
  if (part.stops) connectSlider(part.stops, views.profit);
  return Object.values(views);
}

async function show() {
  const pairName = `${byId("score").value}/${byId("scenario").value}`;
  const viewName = `${pairName}/${byId("segment").value}`;
  for (const view of drawn.splice(0)) view.finalize();
  byId("failure").hidden = true;
  if (!(viewName in parts)) {
    for (const id of ["decision", "view", "breakdown"]) byId(id).replaceChildren();
    return tell("This score and scenario were left out to keep the file small. The run's tables have them.");
  }
  const [view, breakdown] = await Promise.all([unpack(viewName), unpack(pairName)]);
  byId("decision").innerHTML = view.decision;
  byId("view").innerHTML = view.html;
  byId("breakdown").innerHTML = breakdown.html;
  drawn = [...(await drawView(view)), ...Object.values(await draw(byId("breakdown"), breakdown.charts))];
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
enqueue(show);
enqueue(async () => draw(byId("run"), (await unpack("run")).charts));
