// Saves a figure as SVG or PNG, and its rows as CSV.

function download(title, extension, blob) {
  const name = title.replace(/[\\/:*?"<>|\s]+/g, "_").slice(0, 80) || "chart";
  const link = element("a", { href: URL.createObjectURL(blob), download: `${name}.${extension}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// The figure as it is shown, under its title, on white.
function standaloneSvg(svg, title) {
  const { width, height } = svg.viewBox.baseVal;
  const copy = svg.cloneNode(true);
  copy.removeAttribute("style");
  copy.setAttribute("y", 30);
  const size = [Math.ceil(Math.max(width, textWidth(title) * 1.35 + 16)), height + 30];
  const markup =
    `<svg xmlns="http://www.w3.org/2000/svg" width="${size[0]}" height="${size[1]}" font-family="${escaped(fontFamily())}">` +
    `<rect width="100%" height="100%" fill="#fff"/>${svgText(8, 16, title, "start", `fill="${INK}" font-size="15" font-weight="700"`)}` +
    `${new XMLSerializer().serializeToString(copy)}</svg>`;
  // XML has no way to write most control characters.
  return { size, blob: new Blob([markup.replace(/[\x00-\x08\x0b\x0c\x0e-\x1f]/g, " ")], { type: "image/svg+xml" }) };
}

async function savePng(svg, title) {
  const { size, blob } = standaloneSvg(svg, title);
  const image = element("img", { src: URL.createObjectURL(blob) });
  await image.decode();
  // Browsers refuse a canvas much longer than this.
  const zoom = Math.min(2, 16000 / Math.max(...size));
  const canvas = element("canvas", { width: size[0] * zoom, height: size[1] * zoom });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  canvas.toBlob((png) => download(title, "png", png));
}

// Every row of every series, whatever the zoom.
function chartRows(chart) {
  const records = [];
  const scaled = (value) => (stepOf(chart.scale, value) < 0 ? [] : [[chart.scale.title, value]]);
  for (const series of chart.allSeries) {
    const titles = columnTitles(chart, series);
    const sides = SHAPES[series.shape].axes(chart);
    const centred = (row, column) => {
      const isCell = series.shape === "boxes" && ["names", "date"].includes(chart[sides[column]].kind);
      return isCell ? (row[column] + row[column ^ 1]) / 2 : row[column];
    };
    const cells = (row) => row.map((_, column) => [titles[column], valueText(chart[sides[column]], centred(row, column), String)]);
    for (const { name, times, positions, values } of series.trains ?? []) {
      times.forEach((at, index) => {
        records.push([[WORDS.series, series.name], [WORDS.train, name], ...cells([px(at), positions[index]]), ...scaled(values[index])]);
      });
    }
    series.rows?.forEach((row, index) => {
      const label = series.labels ? [[WORDS.label, series.labels[index]]] : [];
      records.push([[WORDS.series, series.name], ...label, ...cells(row), ...scaled(series.values?.[index])]);
    });
  }
  const header = new Set();
  for (const record of records) for (const [title] of record) header.add(title);
  return [[...header], ...records.map((record) => [...header].map((title) => record.find((cell) => cell[0] === title)?.[1] ?? ""))];
}

// Excel needs the byte-order mark to read Japanese, and the apostrophe not to run text as a formula.
function csvBlob(rows) {
  const cell = (value) => {
    let text = String(value);
    if (/^[\t\r]|^\s*[=+\-@＝＋－＠]/.test(text) && !Number.isFinite(Number(text))) text = `'${text}`;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return new Blob(["\ufeff", rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("")], { type: "text/csv" });
}

function saveButtons(figure, rows) {
  const title = figure.querySelector("h3").textContent;
  const svg = () => figure.querySelector(".plot svg");
  const savers = {
    SVG: () => download(title, "svg", standaloneSvg(svg(), title).blob),
    PNG: () => savePng(svg(), title),
    ...(rows && { CSV: () => download(title, "csv", csvBlob(rows())) }),
  };
  return Object.entries(savers).map(([format, save]) => button(format, WORDS.save(format), save));
}
