// Show the chosen market and model, and draw their charts.
const CHARTS = { ...DAY_CHARTS, ...HISTORY_CHARTS };
const { markets: MARKETS, history_tenor_months: HISTORY_TENOR_MONTHS } =
  JSON.parse(document.getElementById("chart-data").textContent);
const marketChoice = document.getElementById("market");
const modelChoice = document.getElementById("model");

const records = ({ names, rows }) => rows.map((row) => Object.fromEntries(names.map((name, place) => [name, row[place]])));
const currentPage = () => document.querySelectorAll("article")[marketChoice.selectedIndex];

function showMarket() {
  for (const page of document.querySelectorAll("article")) page.hidden = page !== currentPage();
  const fits = records(MARKETS[marketChoice.selectedIndex].fits).filter((fit) => fit.status === "ok");
  modelChoice.replaceChildren(...fits.map((fit) => new Option(fit.model + (fit.is_best ? " (best)" : ""), fit.model)));
  modelChoice.disabled = !fits.length;
  showModel();
}

async function showModel() {
  const [page, model] = [currentPage(), modelChoice.value];
  for (const part of page.querySelectorAll("[data-only-for]")) part.hidden = part.dataset.onlyFor !== model;
  for (const row of page.querySelectorAll("[data-row-of]")) row.classList.toggle("selected", row.dataset.rowOf === model);

  const tables = Object.entries(MARKETS[marketChoice.selectedIndex]).map(([name, table]) => [name, records(table)]);
  const data = Object.fromEntries(tables);
  page.ariaBusy = true;
  await Promise.all([...page.querySelectorAll("[data-chart]")].map((element) => {
    const choice = element.closest(".card").querySelector("select")?.value;
    return draw(element, CHARTS[element.dataset.chart](data, model, choice));
  }));
  page.ariaBusy = false;
}

for (const link of document.querySelectorAll("nav a")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    currentPage().querySelector(`[data-section="${link.hash.slice(1)}"]`)?.scrollIntoView();
  });
}
document.addEventListener("change", (event) => (event.target === marketChoice ? showMarket() : showModel()));
showMarket();
