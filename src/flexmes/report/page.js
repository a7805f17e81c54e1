"use strict";

// More points than pixels only slow the drawing down.
const MOST_POINTS = 1100;
// Between 3 h and a day, the daily cycle would only smear.
const PERIODS_HOURS = [0.25, 0.5, 1, 2, 3, 24, 48, 168];
const HOUR = 3600000;
const NARROW = 640;
const SANKEY_WIDTH = 680;
const TITLE_HEIGHT = 36;
const CONFIG = { displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["lasso2d", "select2d"] };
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

// On a narrow page the legend goes below, and a Sankey diagram is drawn wider and then scaled down.
function fitted(figure, room) {
  const layout = structuredClone(figure.layout);
  layout.width = figure.data.some((trace) => trace.type === "sankey") ? Math.max(room, SANKEY_WIDTH) : room;
  if (layout.width >= NARROW) return layout;
  layout.font = { ...layout.font, size: 11 };
  layout.margin = { ...layout.margin, l: 10, r: 10 };
  const names = figure.data.filter((trace) => trace.showlegend !== false && trace.name).map((trace) => trace.name);
  if (layout.showlegend && names.length) {
    const perRow = Math.max(1, Math.floor((room - 20) / (50 + 6.5 * Math.max(...names.map((name) => name.length)))));
    const legendHeight = 20 * Math.ceil(names.length / perRow) + 14;
    const below = { orientation: "h", xref: "container", x: 0, yref: "container", y: 0, yanchor: "bottom" };
    layout.legend = { ...layout.legend, ...below };
    layout.height = Math.max(layout.height + legendHeight, 2.1 * legendHeight);
  }
  if (layout.yaxis?.type === "category") {
    const labels = [...new Set(figure.data.flatMap((trace) => trace.y))];
    layout.yaxis.labelalias = Object.fromEntries(labels.map((name) => [name, wrapped(String(name), 18)]));
  }
  if (layout.xaxis?.title?.text) layout.xaxis.title.text = wrapped(layout.xaxis.title.text, 30);
  return layout;
}

function wrapped(text, letters) {
  return text.replace(new RegExp(`(?![^<]{1,${letters}}$)([^<]{1,${letters}}) `, "g"), "$1<br>");
}

// Plotly draws a loop outside the diagram, where the margins may be too small for it.
function roomForLoops(plot) {
  const frame = plot.querySelector(".main-svg").getBoundingClientRect();
  const boxes = [...plot.querySelectorAll(".sankey-link")].map((link) => link.getBoundingClientRect());
  const beyond = (distance) => Math.ceil(Math.max(0, ...boxes.map(distance)));
  return {
    t: beyond((box) => frame.top + TITLE_HEIGHT - box.top),
    b: beyond((box) => box.bottom + 4 - frame.bottom),
    l: beyond((box) => frame.left + 4 - box.left),
    r: beyond((box) => box.right + 4 - frame.right),
  };
}

function drawWhole(plot, data, layout, tries = 3) {
  const drawn = Plotly.react(plot, data, layout, CONFIG);
  const more = roomForLoops(plot);
  if (!tries || !Object.values(more).some(Boolean)) return drawn;
  const margin = Object.fromEntries(Object.entries(more).map(([side, size]) => [side, layout.margin[side] + size]));
  return drawWhole(plot, data, { ...layout, margin, height: layout.height + more.t + more.b }, tries - 1);
}

// Returns a function that draws the panel anew if its width has changed.
function show(element, buffer) {
  const plot = element.querySelector(".plot");
  const select = element.querySelector("select");
  const figures = report.panels[element.dataset.panel];
  let range = null;
  let width = element.clientWidth;

  function draw() {
    const index = select ? select.selectedIndex : 0;
    const figure = figures[index];
    const layout = fitted(figure, width);
    if (!layout.meta) {
      plot.style.zoom = 1;
      const drawn = drawWhole(plot, figure.data, layout);
      plot.style.zoom = width / layout.width;
      return drawn;
    }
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

  draw();
  select?.addEventListener("change", draw);
  plot.on("plotly_relayout", (event) => {
    const moved = "xaxis.range[0]" in event || "xaxis.range[1]" in event || "xaxis.range" in event;
    if (!plot.layout.meta || !(moved || event["xaxis.autorange"])) return;
    range = moved ? [...plot.layout.xaxis.range] : null;
    draw();
  });
  return () => {
    if (element.clientWidth === width) return;
    width = element.clientWidth;
    draw();
  };
}

const panels = [];
const undrawn = [...document.querySelectorAll("figure[data-panel]")];
let unpacked = null;

function drawNext() {
  panels.push(show(undrawn.shift(), unpacked));
}

// The tables opened for printing. Meanwhile no figure is redrawn, since it would be printed half done.
let unfolded = null;
addEventListener("resize", () => unfolded || panels.forEach((fit) => fit()));
addEventListener("beforeprint", () => {
  while (unpacked && undrawn.length) drawNext();
  unfolded ??= [...document.querySelectorAll("details:not([open])")];
  unfolded.forEach((table) => (table.open = true));
});
addEventListener("afterprint", () => {
  unfolded?.forEach((table) => (table.open = false));
  unfolded = null;
});

// A browser without a window prints once the page has loaded, and a page with an open frame has not.
function delayLoading() {
  const frame = Object.assign(document.createElement("iframe"), { hidden: true });
  document.body.append(frame);
  // A viewer's sandbox may keep the frame's document from us.
  frame.contentDocument?.open();
  return () => frame.contentDocument?.close();
}

async function drawAll() {
  unpacked = await unpackSeries();
  while (undrawn.length) {
    drawNext();
    // Lets the browser paint, so that the top of the page can be read at once.
    await new Promise((resolve) => setTimeout(resolve));
  }
  panels.forEach((fit) => fit());
  document.body.dataset.ready = "yes";
}

const finishLoading = delayLoading();
drawAll().finally(finishLoading);
