// Finding room for a spectrum's labels. Lengths are in pixels; a box has left, right, top and bottom.

const LABEL_GAP = 2; // on each side of a label, so that two neighbours do not read as one
const SHIFT_COST = 8; // a label stands to one side of its peak only if that saves more lift than this
const ruler = html("canvas").getContext("2d");

/** In the reader's own font, in which a + may be half as wide again as a letter. */
function measured(text, font) {
  ruler.font = font;
  const { width, fontBoundingBoxAscent, fontBoundingBoxDescent } = ruler.measureText(text);
  const descent = Math.ceil(fontBoundingBoxDescent);
  return { width: width + 2 * LABEL_GAP, height: Math.ceil(fontBoundingBoxAscent) + descent + 1, descent };
}

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/** The room inside `frame`, which labels take one after another. */
class LabelRoom {
  constructor(frame) {
    this.frame = frame;
    this.labels = [];
  }

  /** Takes the lowest box over `tip`, by at most `tip.reach`, that is clear of labels and `sticks`. Null if there is none. */
  take(tip, size, sticks) {
    const obstacles = [...this.labels, ...sticks];
    const centred = tip.x - size.width / 2;
    const startingThere = tip.x - LABEL_GAP;
    const endingThere = tip.x + LABEL_GAP - size.width;
    const cost = (box) => tip.y - box.bottom + (box.left === centred ? 0 : SHIFT_COST);
    const [best] = [centred, startingThere, endingThere]
      .map((left) => this.lowestAt(left, tip, size, obstacles))
      .filter(Boolean)
      .sort((a, b) => cost(a) - cost(b));
    if (best) this.labels.push(best);
    return best ?? null;
  }

  lowestAt(wantedLeft, tip, { width, height }, obstacles) {
    const left = Math.min(Math.max(wantedLeft, this.frame.left), this.frame.right - width);
    let bottom = tip.y;
    while (bottom >= tip.y - tip.reach && bottom - height >= this.frame.top) {
      const box = { left, right: left + width, top: bottom - height, bottom };
      const inTheWay = obstacles.find((other) => overlap(box, other));
      if (!inTheWay) return box;
      bottom = inTheWay.top;
    }
    return null;
  }
}
