// Charts over time. Each takes the market's tables, the chosen model and its own choice, if any.
const NO_HISTORY = "A history needs curves on two dates or more.";

function overTime(traces, dates, title, whenEmpty = NO_HISTORY, more = {}) {
  const layout = {
    showlegend: true, hovermode: "x unified", xaxis: dateAxis(dates), yaxis: axis(title, { hoverformat: ".2f", ...more }),
  };
  return { traces: traces.filter((trace) => trace.y.some((value) => value !== null)), layout, whenEmpty };
}

const historyDates = (data) => column(data.history, "curve_date");

function spreadLines(rows, whenEmpty) {
  const traces = rows.map((row, place) => timeSeries(row.name, row.dates, row.spreads_bp, PALETTE[place % PALETTE.length]));
  return overTime(traces, rows.flatMap((row) => row.dates).sort(), "Spread (bp)", whenEmpty);
}

const HISTORY_CHARTS = {
  surface(data) {
    const { x, y: curves } = breakAtGaps(historyDates(data), column(data.history, "zero_pcts"));
    const rows = HISTORY_TENOR_MONTHS
      .map((months, place) => ({ name: tenorName(months), rates: curves.map((curve) => curve?.[place] ?? null) }))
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
    };
  },

  keyRates(data) {
    const dates = historyDates(data);
    const traces = [24, 60, 120, 240].map((months, place) => {
      const rates = data.history.map((day) => day.zero_pcts[HISTORY_TENOR_MONTHS.indexOf(months)]);
      return timeSeries(tenorName(months), dates, rates, PALETTE[place]);
    });
    return overTime(traces, dates, "Zero rate (%)");
  },

  slopes: (data) => spreadLines(data.slopes, "No curve reaches these tenors."),

  spreads: (data, _, years) => spreadLines(
    data.spreads.filter((row) => row.tenor_years === Number(years)),
    "No other market has a curve at this tenor on the same dates.",
  ),

  errors(data, model) {
    const dates = historyDates(data);
    const best = timeSeries("Each date's best", dates, column(data.history, "holdout_yield_rmse_bp"), COLOURS.faint, 3);
    const own = timeSeries(model, dates, ofModel(data.errors, model)[0]?.errors_bp ?? dates.map(() => null), COLOURS.zero, 1.2);
    return overTime([best, own], dates, "Hold-out error (bp)", "No curve has a hold-out error.", { rangemode: "tozero" });
  },
};
