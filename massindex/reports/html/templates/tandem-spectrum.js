// A spectrum above its fragments' errors, on one m/z axis that zooms. Lengths are in pixels.

const FRAME = { left: 52, right: 10, height: 400 };
const PEAKS = { top: 4, tallest: 44, bottom: 262 }; // labels use the room above the tallest peak
const ERRORS = { top: 284, middle: 322, bottom: 360 };
// `reach` is how far a label may rise from its peak: four lines, or two. Further up, the eye loses the peak.
const MAIN_LABEL = { font: "12px sans-serif", reach: 62 };
const QUIET_LABEL = { font: "10px sans-serif", reach: 26 };
const TICK_SPACING = 70;
const MZ_MARGIN = 20; // beside the outermost peaks
const NARROWEST_VIEW = 2; // m/z, which still shows an isotope's neighbours
const ZOOM_STEP = 2;
const SHORTEST_DRAG = 6; // less is a click
const POINTER_REACH = 8;
const MASSES_NAMED = 6; // of the tallest unexplained peaks in view
const FAINTEST_NAMED = 0.04; // of the tallest peak in view; below it only the ladder's ions get a label

/** Round values, at a step of 1, 2 or 5 times a power of ten. */
function ticksBetween(low, high, most) {
  const rough = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((each) => each >= rough);
  const ticks = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) ticks.push(Number((i * step).toFixed(3)));
  return ticks;
}

const errorText = (ion, unit) => `${signed(ion.error, unit === "ppm" ? 1 : 3)} ${unit}`;
const percentText = (peak) => `${(100 * peak.intensity).toFixed(1)}%`;
const sideOf = (peak) => (peak.ions[0] ?? peak.minor)?.side ?? "unexplained";
const styleOf = (peak) => (peak.minor ? `quiet ${sideOf(peak)}` : sideOf(peak));
const labelOf = (peak) => peak.ions.map((ion) => ion.label).join("/") || peak.minor?.label || peak.mz.toFixed(2);
const caption = (x, y, text, more = {}) => svg("text", { x, y, ...more }, text);

class SpectrumPlot {
  constructor(holder) {
    this.holder = holder;
    holder.onpointerdown = (event) => this.startDrag(event);
    holder.onpointermove = (event) => this.follow(event);
    holder.onpointerup = (event) => this.endDrag(event);
    holder.onpointercancel = () => this.draw();
    holder.ondblclick = byId("zoom-reset").onclick = () => this.view(this.whole.low, this.whole.high);
    byId("zoom-in").onclick = () => this.zoom(1 / ZOOM_STEP);
    byId("zoom-out").onclick = () => this.zoom(ZOOM_STEP);
    byId("pan-left").onclick = () => this.pan(-1);
    byId("pan-right").onclick = () => this.pan(1);
    this.hint = byId("readout").textContent;
    addEventListener("resize", () => this.draw());
  }

  show(match, spectrum) {
    this.match = match;
    this.peaks = spectrum.peaks;
    byId("save").onclick = () => saveSpectrum(match, spectrum.ions);
    this.whole = { low: this.peaks[0].mz - MZ_MARGIN, high: this.peaks.at(-1).mz + MZ_MARGIN };
    byId("readout").textContent = this.hint;
    this.view(this.whole.low, this.whole.high);
  }

  view(low, high) {
    const widest = this.whole.high - this.whole.low;
    this.span = Math.min(Math.max(high - low, NARROWEST_VIEW), widest);
    const centred = (low + high - this.span) / 2;
    this.low = Math.max(this.whole.low, Math.min(centred, this.whole.high - this.span));
    this.draw();
  }

  zoom(factor) {
    const centre = this.low + this.span / 2;
    this.view(centre - (factor * this.span) / 2, centre + (factor * this.span) / 2);
  }

  /** By half of the view. */
  pan(direction) {
    const low = this.low + (direction * this.span) / 2;
    this.view(low, low + this.span);
  }

  across(mz) {
    return FRAME.left + ((mz - this.low) / this.span) * (this.right - FRAME.left);
  }

  mzAt(x) {
    return this.low + ((x - FRAME.left) / (this.right - FRAME.left)) * this.span;
  }

  /** The tallest peak in view has the full height. */
  down(intensity) {
    return PEAKS.bottom - (intensity / this.tallest) * (PEAKS.bottom - PEAKS.tallest);
  }

  isInView(mz) {
    return mz >= this.low && mz <= this.low + this.span;
  }

  draw() {
    const width = this.holder.clientWidth;
    if (!this.peaks || !width) return;
    this.dragStart = null;
    this.right = width - FRAME.right;
    this.visible = this.peaks.filter((peak) => this.isInView(peak.mz)).sort((a, b) => b.intensity - a.intensity);
    this.tallest = this.visible[0]?.intensity ?? 1;
    this.band = svg("rect", { class: "band", y: PEAKS.top, height: ERRORS.bottom - PEAKS.top });
    const about = { viewBox: `0 0 ${width} ${FRAME.height}`, role: "img", "aria-label": "Annotated spectrum and fragment errors" };
    this.holder.replaceChildren(svg("svg", about, this.band, ...this.axes(), ...this.sticks(), ...this.labels(), ...this.errors()));
  }

  axes() {
    const { left } = FRAME;
    const { value, unit } = this.match.tolerance;
    const masses = ticksBetween(this.low, this.low + this.span, (this.right - left) / TICK_SPACING);
    const percents = ticksBetween(0, 100 * this.tallest, (PEAKS.bottom - PEAKS.top) / TICK_SPACING + 1);
    const path = [
      ...[PEAKS, ERRORS].map((panel) => `M${left} ${panel.top}V${panel.bottom}H${this.right}`),
      ...masses.map((mz) => `M${this.across(mz)} ${PEAKS.bottom}v4M${this.across(mz)} ${ERRORS.bottom}v4`),
    ];
    const beside = (y, text) => caption(left - 5, y + 4, text, { class: "beside" });
    const upright = (y, text) => caption(0, 0, text, { transform: `translate(11 ${y})rotate(-90)` });
    const { precursor } = this.match;
    return [
      svg("path", { class: "axis", d: path.join("") }),
      svg("path", { class: "leader", d: `M${left} ${ERRORS.middle}H${this.right}M${left} ${ERRORS.top}H${this.right}` }),
      ...masses.map((mz) => caption(this.across(mz), ERRORS.bottom + 17, mz, { class: "mz" })),
      ...percents.map((percent) => beside(this.down(percent / 100), percent)),
      beside(ERRORS.top, `+${value}`),
      beside(ERRORS.middle, 0),
      beside(ERRORS.bottom, `−${value}`),
      upright((PEAKS.top + PEAKS.bottom) / 2, "intensity, %"),
      upright(ERRORS.middle, `error, ${unit}`),
      caption((left + this.right) / 2, FRAME.height - 5, "m/z"),
      this.isInView(precursor) ? caption(this.across(precursor), PEAKS.bottom + 12, "▲") : "",
    ];
  }

  /** The ladder's ions lie on top. */
  sticks() {
    return ["unexplained", "quiet whole", "quiet prefix", "quiet suffix", "prefix", "suffix"].map((style) => {
      const own = this.visible.filter((peak) => styleOf(peak) === style);
      const steps = own.map((peak) => `M${this.across(peak.mz)} ${this.down(peak.intensity)}V${PEAKS.bottom}`);
      return svg("path", { class: `sticks ${style}`, d: steps.join("") });
    });
  }

  stickBox(peak) {
    const x = this.across(peak.mz);
    return { left: x - 1, right: x + 1, top: this.down(peak.intensity), bottom: PEAKS.bottom };
  }

  /** The ladder's ions choose first, tallest first. A label that finds no room waits for a zoom. */
  labels() {
    const main = this.visible.filter((peak) => peak.ions.length);
    const tall = this.visible.filter((peak) => peak.intensity >= FAINTEST_NAMED * this.tallest);
    const minor = tall.filter((peak) => peak.minor && !peak.minor.isIsotope);
    const bare = tall.filter((peak) => !isExplained(peak)).slice(0, MASSES_NAMED);
    const allSticks = this.visible.map((peak) => this.stickBox(peak));
    const mainSticks = main.map((peak) => this.stickBox(peak));
    const room = new LabelRoom({ left: FRAME.left, right: this.right, top: PEAKS.top });
    const leaders = [];
    const texts = [];
    for (const peak of [...main, ...minor, ...bare]) {
      const { font, reach } = peak.ions.length ? MAIN_LABEL : QUIET_LABEL;
      const size = measured(labelOf(peak), font);
      const tip = { x: this.across(peak.mz), y: this.down(peak.intensity), reach };
      // Sooner than go unnamed, an ion of the ladder covers part of a thin line.
      const box = room.take(tip, size, allSticks) ?? (peak.ions.length ? room.take(tip, size, mainSticks) : null);
      if (!box) continue;
      leaders.push(`M${tip.x} ${box.bottom}V${tip.y}`);
      const about = { class: `label ${styleOf(peak)}`, style: `font: ${font}` };
      texts.push(caption((box.left + box.right) / 2, box.bottom - size.descent, labelOf(peak), about));
    }
    return [svg("path", { class: "leader to-label", d: leaders.join("") }), ...texts];
  }

  /** Each mark is the cap of a line of no length. */
  errors() {
    const perUnit = (ERRORS.middle - ERRORS.top) / this.match.tolerance.value;
    return this.visible.flatMap((peak) => peak.ions).map((ion) => {
      const at = `M${this.across(ion.peak.mz)} ${ERRORS.middle - ion.error * perUnit}h0`;
      return svg("path", { class: `error-mark ${ion.side}`, d: at });
    });
  }

  pointerAt(event) {
    return event.clientX - this.holder.getBoundingClientRect().left;
  }

  startDrag(event) {
    if (event.button) return;
    this.holder.setPointerCapture(event.pointerId);
    this.dragStart = this.pointerAt(event);
    this.follow(event);
  }

  follow(event) {
    const x = this.pointerAt(event);
    if (this.dragStart !== null) {
      this.band.setAttribute("x", Math.min(x, this.dragStart));
      this.band.setAttribute("width", Math.abs(x - this.dragStart));
    }
    const peak = this.visible.find((each) => Math.abs(this.across(each.mz) - x) <= POINTER_REACH);
    if (!peak) return;
    const ions = peak.ions.map((ion) => `${ion.label} ${errorText(ion, this.match.tolerance.unit)}`);
    if (peak.minor) ions.push(peak.minor.label);
    byId("readout").textContent = [`m/z ${peak.mz.toFixed(4)}`, percentText(peak), ...ions].join(", ");
  }

  endDrag(event) {
    if (this.dragStart === null) return;
    const ends = [this.dragStart, this.pointerAt(event)].sort((a, b) => a - b);
    this.dragStart = null;
    this.band.removeAttribute("width");
    if (ends[1] - ends[0] >= SHORTEST_DRAG) this.view(...ends.map((x) => this.mzAt(x)));
  }
}

function showIonTable(match, ions) {
  const line = (tag, name, ...numbers) =>
    html("tr", {}, html(tag, {}, name), ...numbers.map((text) => html(tag, { class: "n" }, text)));
  const lines = ions.map((ion) =>
    line("td", ion.label, ion.peak.mz.toFixed(4), percentText(ion.peak), errorText(ion, match.tolerance.unit)));
  const head = line("th", "Ion", "Measured m/z", "Intensity", "Mass error");
  byId("ions").replaceChildren(html("thead", {}, head), html("tbody", {}, ...lines));
}
