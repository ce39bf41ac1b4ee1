// The spectrum that is shown, as an SVG file that needs nothing beside it. Lengths are in pixels.

const SAVED = { margin: 12, line: 18, titleFont: "bold 14px monospace", factsFont: "12px sans-serif" };
const RUNG = { width: 28, height: 58, flag: 25, letterBase: 35, suffixBase: 12, prefixBase: 54 }; // as on the page
const PAINTS = [
  "fill", "stroke", "stroke-width", "stroke-dasharray", "stroke-linecap", "stroke-opacity", "paint-order",
  "font-family", "font-size", "font-style", "text-anchor",
];
const LONGEST_FILE_NAME = 100; // characters; file systems allow 255 bytes

/** With the page's styles as attributes, which drawing programs read too. */
function paintedCopy(plot) {
  const copy = svg("g", {}, ...plot.cloneNode(true).children);
  const originals = plot.querySelectorAll("*");
  copy.querySelectorAll("*").forEach((element, number) => {
    const style = getComputedStyle(originals[number]);
    for (const name of PAINTS) element.setAttribute(name, style.getPropertyValue(name));
  });
  copy.querySelector(".band").remove();
  return copy;
}

/** `pieces` are joined into as few lines as fit. */
function wrapped(pieces, font, width) {
  const lines = [""];
  for (const piece of pieces) {
    if (lines.at(-1) && measured(lines.at(-1) + piece, font).width > width) lines.push("");
    lines[lines.length - 1] += piece;
  }
  return lines.map((line) => svg("text", { y: SAVED.line / 2, style: `font: ${font}` }, line));
}

function drawnRung({ letter, modifications, suffix, prefix }, left, colours) {
  const right = left + RUNG.width;
  const middle = RUNG.height / 2;
  const flag = (side, path, x, y, text, anchor) => [
    svg("path", { d: path, fill: "none", stroke: colours[side], "stroke-width": 2 }),
    caption(x, y, text, { fill: colours[side], "font-size": 10, "text-anchor": anchor }),
  ];
  const type = { "font-family": "monospace", "font-size": 17, "font-weight": "bold", "text-anchor": "middle" };
  if (modifications.length) type["text-decoration"] = "underline";
  return [
    caption(left + RUNG.width / 2, RUNG.letterBase, letter, type),
    ...(suffix ? flag("suffix", `M${left} ${middle}V1h${RUNG.flag}`, left + 3, RUNG.suffixBase, suffix.text, "start") : []),
    ...(prefix ? flag("prefix", `M${right} ${middle}V${RUNG.height}h${-RUNG.flag}`, right - 3, RUNG.prefixBase, prefix.text, "end") : []),
  ];
}

function drawnLadderRows(rungs, width) {
  const colourOf = (side) => getComputedStyle(byId("drawing").querySelector(`figcaption .${side}`)).color;
  const colours = { prefix: colourOf("prefix"), suffix: colourOf("suffix") };
  const inRow = Math.floor(width / RUNG.width);
  const rows = [];
  for (let first = 0; first < rungs.length; first += inRow) {
    const marks = rungs.slice(first, first + inRow).flatMap((rung, place) => drawnRung(rung, place * RUNG.width, colours));
    rows.push(svg("g", {}, ...marks));
  }
  return rows;
}

function standaloneSpectrum(match, ions) {
  const plot = byId("plot").querySelector("svg");
  const { width, height } = plot.viewBox.baseVal;
  const parts = [];
  let top = SAVED.margin;
  const stack = (part, room) => {
    part.setAttribute("transform", `translate(${SAVED.margin} ${top})`);
    parts.push(part);
    top += room;
  };
  for (const line of wrapped([...match.proforma], SAVED.titleFont, width)) stack(line, SAVED.line);
  for (const line of wrapped(byId("facts").textContent.split(/(?= )/), SAVED.factsFont, width)) stack(line, SAVED.line);
  for (const row of drawnLadderRows(rungsOf(match, ions), width)) stack(row, RUNG.height + SAVED.margin);
  stack(paintedCopy(plot), height + SAVED.margin);
  const size = { width: width + 2 * SAVED.margin, height: top };
  const about = { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "font-family": "sans-serif", fill: getComputedStyle(document.body).color };
  return svg("svg", about, svg("title", {}, match.proforma), svg("rect", { ...size, fill: "#fff" }), ...parts);
}

function saveSpectrum(match, ions) {
  const text = new XMLSerializer().serializeToString(standaloneSpectrum(match, ions));
  const name = `${match.peptide.sequence}-${match.scan ?? match.title}`.replace(/[^\w.]+/g, "-").slice(0, LONGEST_FILE_NAME);
  const address = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
  html("a", { href: address, download: `${name}.svg` }).click();
  URL.revokeObjectURL(address);
}
