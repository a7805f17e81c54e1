"use strict";

// More points than pixels only slow the drawing down.
const MOST_POINTS = 1100;
// Between 3 h and a day, the daily cycle would only smear.
const PERIODS_HOURS = [0.25, 0.5, 1, 2, 3, 24, 48, 168];
const HOUR = 3600000;
const CONFIG = { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["lasso2d", "select2d"] };
const report = JSON.parse(document.getElementById("data").textContent);

async function unpackSeries() {
  const text = atob(document.getElementById("series").textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
}

// The part of a figure over time that lies in `range`, as means over periods long enough to draw quickly.
function visiblePart(figure, buffer, range) {
  const hours = new Float32Array(buffer, figure.data[0].x.offset, figure.data[0].x.length);
  const stepHours = hours.length > 1 ? hours[1] - hours[0] : 1;
  const first = range ? Math.max(0, hours.findLastIndex((hour) => hour <= range[0])) : 0;
  const end = range ? Math.max(first + 1, hours.findLastIndex((hour) => hour <= range[1]) + 1) : hours.length;
  const needed = Math.ceil((end - first) / MOST_POINTS);
  const period = PERIODS_HOURS.find((length) => length >= needed * stepHours && (length / stepHours) % 1 === 0);
  const merge = needed === 1 ? 1 : period ? period / stepHours : needed;
  const starts = [];
  for (let start = first - (first % merge); start < end; start += merge) starts.push(start);
  const stop = Math.min(starts.at(-1) + merge, hours.length);
  // One more point closes the last step.
  const x = [...starts.map((start) => hours[start]), hours[stop - 1] + stepHours];
  const data = figure.data.map((trace) => {
    const codes = new Uint16Array(buffer, trace.y.offset, trace.y.length);
    const y = starts.map((start) => {
      const part = codes.subarray(start, start + merge);
      return (part.reduce((sum, code) => sum + code, 0) / part.length - trace.y.zero) * trace.y.step;
    });
    return { ...trace, x, y: [...y, y.at(-1)] };
  });
  const means = `Shown as means over ${+(merge * stepHours).toFixed(2)} h`;
  const detail = merge > 1 ? `${means}; drag to zoom in, double-click to zoom out.`
    : report.merged > 1 ? `${means}; the CSV files have every step.` : "Drag to zoom in, double-click to zoom out.";
  return { data, detail };
}

// The stamps are clock times, so the reader's own time zone must not move them.
function milliseconds(stamp) {
  const [year, month = 1, day = 1, hour = 0, minute = 0] = stamp.split(/\D/).map(Number);
  return Date.UTC(year, month - 1, day, hour, minute);
}

async function show(element, buffer) {
  const plot = element.querySelector(".plot");
  const select = element.querySelector("select");
  const figures = report.panels[element.dataset.panel];
  let range = null;

  function draw() {
    const index = select ? select.selectedIndex : 0;
    const figure = figures[index];
    const layout = structuredClone(figure.layout);
    if (!layout.meta) return Plotly.react(plot, figure.data, layout, CONFIG);
    const origin = layout.meta.origin && milliseconds(layout.meta.origin);
    const toHour = (end) => (layout.meta.origin ? (milliseconds(end) - origin) / HOUR : end);
    const part = visiblePart(figure, buffer, range && range.map(toHour));
    if (layout.meta.origin) {
      const x = part.data[0].x.map((hour) => new Date(origin + Math.round(hour * 60) * 60000).toISOString().slice(0, 16));
      for (const trace of part.data) trace.x = x;
    }
    element.querySelector(".detail").textContent = part.detail;
    if (range) layout.xaxis.range = range;
    layout.yaxis.fixedrange = true;
    layout.legend = { ...layout.legend, uirevision: index + 1 };
    return Plotly.react(plot, part.data, layout, { ...CONFIG, doubleClick: "autosize" });
  }

  await draw();
  select?.addEventListener("change", draw);
  plot.on("plotly_relayout", (event) => {
    const moved = "xaxis.range[0]" in event || "xaxis.range[1]" in event || "xaxis.range" in event;
    if (!plot.layout.meta || !(moved || event["xaxis.autorange"])) return;
    range = moved ? [...plot.layout.xaxis.range] : null;
    draw();
  });
}

(async () => {
  const buffer = await unpackSeries();
  for (const element of document.querySelectorAll("figure[data-panel]")) {
    await show(element, buffer);
    // Lets the browser paint, so that the top of the page can be read at once.
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.ready = "yes";
})();
