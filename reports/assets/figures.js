// Brings each figure of the page to life.

// The size at which a chart is drawn for paper, where it is scaled to the width. It leaves room for a page's heading.
const PAPER = { landscape: [1180, 570], portrait: [900, 820] };
const MOST_SHRINK = 2;

const charts = [];
const dataOf = (figure) => JSON.parse(figure.querySelector('script[type="application/json"]').textContent);
const addTools = (figure, tools) => figure.querySelector(".bar").append(element("div", { className: "tools" }, ...tools));

function startChart(figure) {
  const chart = new Chart(dataOf(figure), figure.querySelector(".plot"));
  chart.draw();
  if (chart.isEmpty) return;
  charts.push(chart);
  chart.plot.onpointermove = (event) => hover(chart, event.buttons ? null : event);
  chart.plot.onpointerleave = () => hover(chart, null);
  const tools = chart.series.some((series) => series.trains) ? trainFinder(chart) : [];
  if (chart.zoomable) {
    tools.push(...makeZoomable(chart));
    figure.classList.add("zoomable");
    const caption = figure.querySelector("figcaption") ?? figure.appendChild(element("figcaption"));
    caption.append(" ", element("span", { className: "hint" }, WORDS.hint));
  }
  addTools(figure, [...tools, ...saveButtons(figure, () => chartRows(chart))]);
  // This also draws a chart when the fold that hid it opens.
  new ResizeObserver(() => {
    if (!isPrinting && Math.max(chart.plot.clientWidth, 300) !== chart.frame?.width) redrawSoon(chart);
  }).observe(chart.plot);
}

let isPrinting = false;

addEventListener("beforeprint", () => {
  isPrinting = true;
  const [width, height] = PAPER[document.documentElement.classList.contains("portrait") ? "portrait" : "landscape"];
  for (const chart of charts) {
    // A long line is drawn larger and printed smaller, so that more of its stations are named.
    const shrink = Math.max(1, Math.min((chart.plotHeight(width) + 80) / height, MOST_SHRINK));
    chart.draw((chart.plot.closest(".columns") ? width / 2 - 14 : width) * shrink, height * shrink);
  }
});

addEventListener("afterprint", () => {
  isPrinting = false;
  for (const chart of charts) chart.draw();
});

addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("figure.chart").forEach(startChart);
  for (const figure of document.querySelectorAll("figure.drawing")) {
    const { rows } = dataOf(figure);
    addTools(figure, saveButtons(figure, rows.length ? () => rows : null));
  }
});

// For a figure with a script of its own, which calls this once. If it draws an SVG with a viewBox, that can be saved.
window.railmine = {
  panel(draw) {
    const figure = document.currentScript.closest("figure");
    const plot = figure.querySelector(".plot");
    plot.replaceChildren();
    draw(plot, dataOf(figure), { element, escaped, pick, px, svgText, GREY, INK });
    if (plot.querySelector("svg")) addTools(figure, saveButtons(figure, null));
  },
};
