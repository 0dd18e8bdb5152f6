// The controls' wording, and text made safe for markup.

const pick = (en, ja) => (document.documentElement.lang === "ja" ? ja : en);

const WORDS = {
  series: pick("Series", "系列"),
  train: pick("Train", "列車"),
  label: pick("Detail", "詳細"),
  from: pick("from", "始"),
  to: pick("to", "終"),
  low: pick("low", "下限"),
  high: pick("high", "上限"),
  unknown: pick("not known", "不明"),
  direction: pick("Direction", "方向"),
  everyDirection: pick("All directions", "全方向"),
  find: pick("Find a train", "列車番号で検索"),
  notFound: pick("No such train", "該当なし"),
  zoomIn: pick("Zoom in", "拡大"),
  zoomOut: pick("Zoom out", "縮小"),
  whole: pick("Show all", "全体"),
  save: (format) => pick(`Save as ${format}`, `${format} で保存`),
  empty: pick("There is nothing to draw: no row has a value.", "値のある行がないため、図を描けません。"),
  hint: pick(
    "Drag to move. Scroll to zoom; hold Shift to zoom the vertical axis.",
    "ドラッグで移動、ホイールで拡大・縮小（Shift を押しながらで縦軸）。",
  ),
};

const INK = "#1c2530";
const GREY = "#56616e";
const RULE = "#e3e7ec";

const escaped = (text) => String(text).replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const px = (value) => Math.round(value * 10) / 10;

function svgText(x, y, text, anchor = "start", more = `fill="${INK}"`) {
  return `<text x="${px(x)}" y="${px(y + 4)}" text-anchor="${anchor}" ${more}>${escaped(text)}</text>`;
}

const ruler = document.createElement("canvas").getContext("2d");
const fontFamily = () => getComputedStyle(document.body).fontFamily;
let rulerIsSet = false;

function textWidth(text) {
  if (!rulerIsSet) ruler.font = `12px ${fontFamily()}`;
  rulerIsSet = true;
  return ruler.measureText(text).width;
}

function shortened(text, width) {
  const letters = [...text];
  if (textWidth(text) <= width) return text;
  while (letters.length > 1 && textWidth(`${letters.join("")}…`) > width) letters.pop();
  return `${letters.join("")}…`;
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}
