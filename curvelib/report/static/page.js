// Show the chosen market and model, draw their charts, and keep the view in the address.
const CHARTS = { ...DAY_CHARTS, ...HISTORY_CHARTS };
const EMBEDDED = JSON.parse(document.getElementById("chart-data").textContent);
const records = ({ names, rows }) => rows.map((row) => Object.fromEntries(names.map((name, place) => [name, row[place]])));
const HISTORY_TENOR_MONTHS = EMBEDDED.history_tenor_months;
const BEST_HISTORIES = records(EMBEDDED.best_histories);
const marketChoice = document.getElementById("market");
const modelChoice = document.getElementById("model");
const notice = document.getElementById("notice");
// Airflow serves a market's report at this address, where `?date=` gives an earlier one.
const IS_SERVED = location.protocol.startsWith("http") && /\/curvelib\/[\w-]+$/.test(location.pathname);
let section = "curve";

const currentPage = () => document.querySelectorAll("article")[marketChoice.selectedIndex];
const currentTables = () => EMBEDDED.markets[currentPage().dataset.place] ?? {};
const pageControls = () => [...currentPage().querySelectorAll("[name]:not(form *)")];
const controls = () => [marketChoice, modelChoice, ...pageControls()];
const currentView = () => Object.fromEntries(controls().map((control) => [control.name, control.value]));

// A simulated market is never set against a real one.
const otherMarkets = (market) => column(
  BEST_HISTORIES.filter((row) => row.market !== market && row.is_simulated === market.startsWith("demo_")), "market",
);

// Set a control to what a link asks for, or else to its default. Returns what could not be shown.
function choose(control, asked, usual = control.options?.[0]?.value ?? "") {
  const value = asked.get(control.name);
  control.value = value ?? "";
  const isFound = value && control.value === value;
  if (!isFound) control.value = usual;
  return value && !isFound ? [`${control.name === "against" ? "market" : control.name} “${value}”`] : [];
}

function tell(missing, instead) {
  notice.hidden = !missing.length;
  notice.textContent = `The link asks for the ${missing.join(" and the ")}, which this report does not have. It shows ${instead} instead.`;
}

function saveView() {
  const chosen = marketChoice.value ? Object.entries({ ...currentView(), section }).filter(([, value]) => value) : [];
  history.replaceState(null, "", `#${new URLSearchParams(chosen)}`);
}

// The address is the whole view. Whatever it leaves out goes back to its default.
async function showAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const missing = choose(marketChoice, asked);
  const shown = showMarket(missing.length ? new URLSearchParams() : asked);
  if (missing.length) tell(missing, marketChoice.value || "all the markets");
  await shown;
  goTo((!missing.length && asked.get("section")) || "curve");
}

function showMarket(asked) {
  const page = currentPage();
  // Charts keep the width at which they were drawn, so those of the other markets are drawn anew on return.
  for (const other of document.querySelectorAll("article")) {
    other.hidden = other !== page;
    if (other.hidden) other.querySelectorAll("[data-chart]").forEach((chart) => Plotly.purge(chart));
  }
  const fits = marketChoice.value ? records(currentTables().fits).filter((fit) => fit.status === "ok") : [];
  modelChoice.replaceChildren(...fits.map((fit) => new Option(fit.model + (fit.is_best ? " (best)" : ""), fit.model)));
  modelChoice.parentElement.hidden = !fits.length || fits[0].is_imported;
  document.querySelector("nav").replaceChildren(...sectionHeadings().map(({ dataset }) => Object.assign(
    document.createElement("a"), { href: `#${dataset.section}`, textContent: dataset.section },
  )));
  const others = otherMarkets(marketChoice.value);
  page.querySelector("[name=against]")?.replaceChildren(new Option("This market", marketChoice.value), ...others.map((name) => new Option(name)));
  // An issuer opens against the curve that it is a spread to.
  const usual = { against: others.find((name) => name === page.dataset.base) };
  tell([modelChoice, ...pageControls()].flatMap((control) => choose(control, asked, usual[control.name])), "the default");
  return showModel();
}

async function showModel() {
  const [page, view] = [currentPage(), currentView()];
  for (const part of page.querySelectorAll("[data-only-for]")) part.hidden = part.dataset.onlyFor !== view.model;
  for (const row of page.querySelectorAll("[data-row-of]")) row.classList.toggle("selected", row.dataset.rowOf === view.model);
  saveView();

  const tables = Object.entries(currentTables()).map(([name, table]) => [name, records(table)]);
  const data = Object.fromEntries(tables);
  page.ariaBusy = true;
  for (const table of page.querySelectorAll("[data-bond-list] table")) listBonds(table, data, view.model);
  page.querySelectorAll("table").forEach(hideColumnsOfDashes);
  await Promise.all([...page.querySelectorAll("[data-chart]")].map(
    (element) => draw(element, CHARTS[element.dataset.chart](data, view.model, view)),
  ));
  page.ariaBusy = false;
}

const sectionHeadings = () => [...currentPage().querySelectorAll("[data-section]")];

function goTo(name) {
  const heading = sectionHeadings().find((each) => each.dataset.section === name);
  if (heading && name !== "curve") heading.scrollIntoView();
  else scrollTo(0, 0);
  section = heading ? name : "curve";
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
  if (button) downloadCard(button.closest(".card"), [marketChoice.value, currentPage().dataset.date], modelChoice.value, currentTables());
  if (heading) sortBy(heading);
});
document.addEventListener("input", (event) => event.target.type === "search" && searchRows(event.target.closest(".card")));
document.addEventListener("change", ({ target }) => {
  if (!controls().includes(target)) return;
  notice.hidden = true;
  if (target !== marketChoice) return showModel();
  // A new entry in the history, so that the browser's Back returns to the last market.
  history.pushState(null, "", `#${new URLSearchParams({ market: target.value, section })}`);
  return showAddress();
});
document.addEventListener("scrollend", followScroll);
window.addEventListener("hashchange", showAddress);
PHONE.addEventListener("change", showModel);
for (const part of document.querySelectorAll("[data-when-served]")) part.hidden = !IS_SERVED;
for (const part of document.querySelectorAll("[data-when-a-file]")) part.hidden = IS_SERVED;
history.scrollRestoration = "manual";
showAddress();
