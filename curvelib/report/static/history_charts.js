// Charts over time. Each takes the market's tables, the chosen model and the view: the value of every control.
const NO_HISTORY = "A history needs curves on two dates or more.";

// Undo the running differences of the query report/histories: { dates, errors_bp, zeros: { months: rates } }.
function expandHistory(row) {
  const running = (steps, finish) => {
    let total = 0;
    return steps.map((step) => (step === null ? null : finish((total += step))));
  };
  const dates = running(row?.day_steps ?? [], (days) => new Date(days * DAY_MS).toISOString().slice(0, 10));
  const zeros = HISTORY_TENOR_MONTHS.map((months, place) => [months, running(row?.zero_steps[place] ?? [], (zero) => zero / 1000)]);
  return { dates, errors_bp: row?.errors_bp ?? [], zeros: Object.fromEntries(zeros) };
}

const bestHistory = (market) => expandHistory(BEST_HISTORIES.find((row) => row.market === market));
const ownHistory = (data, model) => expandHistory(ofModel(data.histories, model)[0]);
const whoseHistory = (model, view) => (view.history === "best" ? "best" : model);
const chosenHistory = (data, model, view) => (view.history === "best" ? bestHistory(view.market) : ownHistory(data, model));

// Σ weight × rate in basis points, or null if a rate is missing.
const combinedBp = (terms) => (terms.some(([, rate]) => (rate ?? null) === null)
  ? null
  : Math.round(1000 * terms.reduce((sum, [weight, rate]) => sum + weight * rate, 0)) / 10);

function overTime(traces, dates, title, whenEmpty = NO_HISTORY, more = {}) {
  const layout = {
    showlegend: true, hovermode: "x unified", xaxis: dateAxis(dates), yaxis: axis(title, { hoverformat: ".2f", ...more }),
  };
  return { traces: traces.filter((trace) => trace.y.some((value) => value !== null)), layout, whenEmpty };
}

// The latest curve and the one that it is set against: the last on or before the chosen date.
function comparedCurves(data, model, view) {
  const own = ownHistory(data, model);
  const isOwn = view.against === view.market;
  const other = isOwn ? own : bestHistory(view.against);
  const today = own.dates.at(-1);
  const place = other.dates.findLastIndex((day) => (view.date ? day <= view.date : day < today || (!isOwn && day === today)));
  const curve = (history, at, name) => ({ name, rates: HISTORY_TENOR_MONTHS.map((months) => history.zeros[months][at] ?? null) });
  return [curve(own, own.dates.length - 1, today), curve(other, place, `${isOwn ? "" : `${view.against} `}${other.dates[place]}`), place >= 0];
}

// The market's spreads of one kind. Its own leg follows the choice of history.
const spreadsChart = (kind) => (data, model, view) => {
  const own = chosenHistory(data, model, view);
  const ratesOf = (market) => {
    const { dates, zeros } = market === view.market ? own : bestHistory(market);
    return new Map(dates.map((day, at) => [day, zeros[view.tenor][at]]));
  };
  const [noun, unit, bpPerUnit] = kind === "breakeven" ? ["breakeven", "%", 100] : ["spread", "bp", 1];
  const traces = data.spreads.filter((spread) => spread.chart === kind).map(({ market, less }, place) => {
    const [first, second] = [ratesOf(market), ratesOf(less)];
    const dates = [...first.keys()].filter((day) => second.has(day));
    const spreads_bp = dates.map((day) => combinedBp([[1, first.get(day)], [-1, second.get(day)]]));
    return timeSeries(`${market} less ${less}`, dates, spreads_bp.map((bp) => bp && bp / bpPerUnit), PALETTE[place % PALETTE.length]);
  });
  const tenor = tenorName(view.tenor);
  const dates = traces.flatMap((trace) => trace.x).sort();
  return {
    ...overTime(traces, dates, `${tenor} ${noun} (${unit})`, "The two curves reach this tenor on no date."),
    subject: [whoseHistory(model, view), tenor],
  };
};

const HISTORY_CHARTS = {
  ...Object.fromEntries(["breakeven", "credit", "swap", "domestic", "foreign"].map((kind) => [`${kind}Spreads`, spreadsChart(kind)])),

  overlay(data, model, view) {
    const [latest, other, isFound] = comparedCurves(data, model, view);
    const line = ({ name, rates }, color) => ({
      name: plain(name), x: HISTORY_TENOR_MONTHS.map((months) => months / 12), y: rates, mode: "lines+markers", line: { color }, marker: { size: 4 },
    });
    return {
      traces: isFound ? [line(latest, COLOURS.zero), line(other, COLOURS.forward)] : [],
      layout: { hovermode: "x unified", xaxis: maturityAxis(), yaxis: axis("Zero rate (%)", { hoverformat: ".3f" }) },
      whenEmpty: "There is no curve by that date.",
      subject: [model, other.name],
    };
  },

  difference(data, model, view) {
    const [latest, other] = comparedCurves(data, model, view);
    const y = latest.rates.map((rate, place) => combinedBp([[1, rate], [-1, other.rates[place]]]));
    const name = plain(`${latest.name} minus ${other.name}`);
    return {
      traces: [{ type: "bar", name, x: HISTORY_TENOR_MONTHS.map(tenorName), y, marker: { color: COLOURS.zero } }],
      layout: { showlegend: true, xaxis: axis("Tenor"), yaxis: axis("Difference (bp)", { hoverformat: ".1f" }) },
      whenEmpty: "There is no curve by that date.",
      subject: [model, other.name],
    };
  },

  surface(data, model, view) {
    const { dates, zeros } = chosenHistory(data, model, view);
    const { x, y: places } = breakAtGaps(dates, [...dates.keys()]);
    const rows = HISTORY_TENOR_MONTHS
      .map((months) => ({ name: tenorName(months), rates: places.map((place) => zeros[months][place] ?? null) }))
      .filter((row) => row.rates.some((rate) => rate !== null));
    const heatMap = {
      type: "heatmap", x, y: column(rows, "name"), z: column(rows, "rates"), colorscale: "Viridis", hoverongaps: false,
      colorbar: { title: { text: "Zero (%)" }, thickness: 12, outlinewidth: 0 },
      hovertemplate: "%{x}, %{y}: %{z:.3f}%<extra></extra>",
    };
    return {
      traces: x.length > 1 ? [heatMap] : [],
      layout: { xaxis: { ...dateAxis(x), showgrid: false }, yaxis: axis("Tenor", { type: "category", showgrid: false }) },
      whenEmpty: NO_HISTORY,
      subject: [whoseHistory(model, view)],
    };
  },

  keyRates(data, model, view) {
    const { dates, zeros } = chosenHistory(data, model, view);
    const traces = [24, 60, 120, 360].map((months, place) => timeSeries(tenorName(months), dates, zeros[months], PALETTE[place]));
    return { ...overTime(traces, dates, "Zero rate (%)"), subject: [whoseHistory(model, view)] };
  },

  slopes(data, model, view) {
    const { dates, zeros } = chosenHistory(data, model, view);
    const shapes = { "2s10s": [[-1, 24], [1, 120]], "2s5s": [[-1, 24], [1, 60]], "2s5s10s": [[-1, 24], [2, 60], [-1, 120]] };
    const traces = Object.entries(shapes).map(([name, legs], place) => {
      const spreads = dates.map((_, day) => combinedBp(legs.map(([weight, months]) => [weight, zeros[months][day]])));
      return timeSeries(name, dates, spreads, PALETTE[place]);
    });
    return { ...overTime(traces, dates, "Spread (bp)", "No curve reaches these tenors."), subject: [whoseHistory(model, view)] };
  },

  termPremia(data) {
    const dates = column(data.premium_history, "curve_date");
    const line = (name, field, colour) => timeSeries(name, dates, column(data.premium_history, field), colour);
    const traces = [line("This estimate", "term_premium_bp", COLOURS.zero), line("In real time", "real_time_bp", COLOURS.forward)];
    return { ...overTime(traces, dates, "Premium (bp)"), subject: ["best"] };
  },

  errors(data, model, view) {
    const [best, own] = [bestHistory(view.market), ownHistory(data, model)];
    const traces = [
      timeSeries("Each date's best", best.dates, best.errors_bp, COLOURS.faint, 3),
      timeSeries(model, own.dates, own.errors_bp, COLOURS.zero, 1.2),
    ];
    return overTime(traces, own.dates, "Hold-out error (bp)", "No curve has a hold-out error.", { rangemode: "tozero" });
  },
};
