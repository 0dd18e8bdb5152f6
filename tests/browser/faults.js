// What is wrong with the open page's figures and layout, as a list of sentences.
() => {
  const faults = [];
  for (const figure of document.querySelectorAll("figure")) {
    if (figure.closest("details:not([open])")) continue;
    const title = figure.querySelector("h3").textContent;
    const svg = figure.querySelector(".plot svg");
    if (!svg) {
      faults.push(`${title}: nothing is drawn`);
      continue;
    }
    if (/NaN|undefined|Infinity/.test(svg.innerHTML)) faults.push(`${title}: a value is not a number`);
    const frame = svg.getBoundingClientRect();
    const upright = [...svg.querySelectorAll("text:not([transform])")].filter((text) => text.textContent);
    const labels = upright.map((text) => ({ text: text.textContent, box: text.getBoundingClientRect() }));
    labels.forEach(({ text, box }, index) => {
      if (box.left < frame.left - 1 || box.right > frame.right + 1) faults.push(`${title}: "${text}" is cut off`);
      for (const other of labels.slice(0, index)) {
        // A line of text is taller than its letters, so their middles are compared.
        const isLevel = Math.abs(box.top + box.bottom - other.box.top - other.box.bottom) / 2 < 0.6 * box.height;
        const shared = Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left);
        if (isLevel && shared > 1) faults.push(`${title}: "${text}" overlaps "${other.text}"`);
      }
    });
  }
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page is wider than the window");
  return faults;
}
