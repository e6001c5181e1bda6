// Show the chosen market and model, draw their charts, and keep the view in the address.
const CHARTS = { ...DAY_CHARTS, ...HISTORY_CHARTS };
const EMBEDDED = JSON.parse(document.getElementById("chart-data").textContent);
const records = ({ names, rows }) => rows.map((row) => Object.fromEntries(names.map((name, place) => [name, row[place]])));
const HISTORY_TENOR_MONTHS = EMBEDDED.history_tenor_months;
const BEST_HISTORIES = records(EMBEDDED.best_histories);
const marketChoice = document.getElementById("market");
const modelChoice = document.getElementById("model");
let section = "curve";

const currentPage = () => document.querySelectorAll("article")[marketChoice.selectedIndex];
const controls = () => [marketChoice, modelChoice, ...currentPage().querySelectorAll("[name]")];
const currentView = () => Object.fromEntries(controls().map((control) => [control.name, control.value]));

// A simulated market is never set against a real one.
const otherMarkets = (market) => column(
  BEST_HISTORIES.filter((row) => row.market !== market && row.is_simulated === market.startsWith("demo_")), "market",
);

// A link may name a choice that this report does not have. The control then keeps its default.
function choose(control, value) {
  if (value && (!control.options || [...control.options].some((option) => option.value === value))) control.value = value;
}

function saveView() {
  const chosen = Object.entries({ ...currentView(), section }).filter(([, value]) => value);
  history.replaceState(null, "", `#${new URLSearchParams(chosen)}`);
}

async function showAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  choose(marketChoice, asked.get("market"));
  await showMarket(asked);
  goTo(asked.get("section") ?? "curve");
}

function showMarket(asked = new URLSearchParams()) {
  const page = currentPage();
  // Charts keep the width at which they were drawn, so those of the other markets are drawn anew on return.
  for (const other of document.querySelectorAll("article")) {
    other.hidden = other !== page;
    if (other.hidden) other.querySelectorAll("[data-chart]").forEach((chart) => Plotly.purge(chart));
  }
  const fits = records(EMBEDDED.markets[marketChoice.selectedIndex].fits).filter((fit) => fit.status === "ok");
  modelChoice.replaceChildren(...fits.map((fit) => new Option(fit.model + (fit.is_best ? " (best)" : ""), fit.model)));
  modelChoice.disabled = !fits.length;
  page.querySelector("[name=against]")?.replaceChildren(
    new Option("This market", marketChoice.value), ...otherMarkets(marketChoice.value).map((name) => new Option(name)),
  );
  for (const control of controls()) choose(control, asked.get(control.name));
  return showModel();
}

async function showModel() {
  const [page, view] = [currentPage(), currentView()];
  for (const part of page.querySelectorAll("[data-only-for]")) part.hidden = part.dataset.onlyFor !== view.model;
  for (const row of page.querySelectorAll("[data-row-of]")) row.classList.toggle("selected", row.dataset.rowOf === view.model);
  saveView();

  const tables = Object.entries(EMBEDDED.markets[marketChoice.selectedIndex]).map(([name, table]) => [name, records(table)]);
  const data = Object.fromEntries(tables);
  page.ariaBusy = true;
  for (const table of page.querySelectorAll("[data-bond-list] table")) listBonds(table, data, view.model);
  await Promise.all([...page.querySelectorAll("[data-chart]")].map(
    (element) => draw(element, CHARTS[element.dataset.chart](data, view.model, view)),
  ));
  page.ariaBusy = false;
}

const sectionHeadings = () => [...currentPage().querySelectorAll("[data-section]")];

function goTo(name) {
  sectionHeadings().find((heading) => heading.dataset.section === name)?.scrollIntoView();
  section = name;
  saveView();
}

// The section is the last whose heading has reached the bar. At the foot of the page, the chosen one may not get that far.
function followScroll() {
  const isAtFoot = scrollY + innerHeight >= document.documentElement.scrollHeight - 1;
  const reached = sectionHeadings().findLast((heading) => heading.getBoundingClientRect().top < innerHeight / 3);
  if (isAtFoot || !reached || reached.dataset.section === section) return;
  section = reached.dataset.section;
  saveView();
}

document.addEventListener("click", (event) => {
  const [link, button, heading] = ["nav a", "button.csv", "th"].map((kind) => event.target.closest(kind));
  if (link) {
    event.preventDefault();
    goTo(link.hash.slice(1));
  }
  if (button) downloadCard(button.closest(".card"), [marketChoice.value, currentPage().dataset.date, modelChoice.value].filter(Boolean).join("-"));
  if (heading) sortBy(heading);
});
document.addEventListener("input", (event) => event.target.type === "search" && searchRows(event.target.closest(".card")));
document.addEventListener("change", (event) => event.target.name && (event.target === marketChoice ? showMarket() : showModel()));
document.addEventListener("scrollend", followScroll);
window.addEventListener("hashchange", showAddress);
PHONE.addEventListener("change", showModel);
history.scrollRestoration = "manual";
showAddress();
