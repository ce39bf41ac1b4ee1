"""A script for a browser, which names the labels that overprint something by their drawn boxes."""

# Takes an SVG, and a selector of the paths whose lines and dots no label may cover.
OVERPRINTED = """(plot, marksSelector) => {
  const slack = 0.5; // px, for rounding
  const labels = [...plot.querySelectorAll(".label")].map((label) => {
    const { x, y, width, height } = label.getBBox();
    return { name: label.textContent, left: x, right: x + width, top: y, bottom: y + height };
  });
  const marks = [...plot.querySelectorAll(marksSelector)].flatMap((path) => {
    const half = parseFloat(getComputedStyle(path).strokeWidth) / 2;
    const steps = path.getAttribute("d").matchAll(/M([\\d.]+) ([\\d.]+)(?:V([\\d.]+)|h0)/g);
    return [...steps].map(([name, x, y, foot]) => ({
      name,
      left: x - half,
      right: +x + half,
      top: foot ? +y : y - half,
      bottom: foot ? +foot : +y + half,
    }));
  });
  const meet = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > slack &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > slack;
  if (!labels.length || !marks.length) return ["nothing is drawn"];
  return labels.flatMap((label, place) =>
    [...labels.slice(place + 1), ...marks]
      .filter((other) => meet(label, other))
      .map((other) => `${label.name} on ${other.name}`));
}"""
