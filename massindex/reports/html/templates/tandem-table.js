// A sortable list that scrolls. Only the rows near the view have elements, so all have one height.

const ROWS_IN_BLOCK = 20; // more than a view holds; the view's block is drawn, and one on each side
const PRINTED_ROWS = 100; // about two sheets
const alphabet = new Intl.Collator("en", { numeric: true });

/**
 * A column has a `title`, a `style`, a `value` to sort by, and perhaps `shown`, for the cell's
 * text, and a `hint`. The first column's cell is the button that picks its row.
 */
class Listing {
  constructor(section, columns, onPick) {
    this.section = section;
    this.columns = columns;
    this.onPick = onPick;
    this.rows = [];
    this.view = this.part(".scroll");
    this.order = null;
    this.headers = columns.map((column) => this.header(column));
    this.body = html("tbody");
    this.part("table").append(html("thead", {}, html("tr", {}, ...this.headers)), this.body);
    this.view.onscroll = () => this.followScroll();
    this.view.onkeydown = (event) => this.onKey(event);
  }

  part(selector) {
    return this.section.querySelector(selector);
  }

  header(column) {
    const button = html("button", { type: "button", title: column.hint ?? "" }, column.title);
    const cell = html("th", { class: column.style, scope: "col" }, button);
    button.onclick = () => {
      const sign = cell.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of this.headers) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      this.order = { value: column.value, sign };
      this.setRows(this.rows);
      this.mark(this.picked);
      this.scrollTo(0);
    };
    return cell;
  }

  /** `scope` says whose rows these are, where they are not all. */
  setScope(scope) {
    this.part(".scope").textContent = scope ? `of ${scope}` : "";
    this.part(".widen").hidden = !scope;
  }

  setRows(rows) {
    this.rows = rows;
    if (!this.order) return;
    const { value, sign } = this.order;
    const compare = (a, b) => (typeof a === "string" ? alphabet.compare(a, b) : a - b);
    this.rows = [...rows].sort((a, b) => sign * compare(value(a), value(b)));
  }

  /** Marks a row, and scrolls no further than it takes to show it. */
  mark(row) {
    this.picked = row;
    const place = Math.max(this.rows.indexOf(row), 0);
    const before = this.view.scrollTop;
    this.drawAround(place);
    const highest = place * this.rowHeight();
    const lowest = highest + this.rowHeight() - this.viewHeight();
    this.scrollTo(Math.min(Math.max(before, lowest), highest));
  }

  neighbour(step) {
    return this.rows[this.rows.indexOf(this.picked) + step];
  }

  /** Paper has the hundred rows among which the picked one is. */
  setPrinting(isPrinting) {
    this.isPrinting = isPrinting;
    if (!isPrinting) return this.mark(this.picked);
    const place = Math.max(this.rows.indexOf(this.picked), 0);
    const first = place - (place % PRINTED_ROWS);
    this.draw(first, first + PRINTED_ROWS);
    this.showRange(first, first + PRINTED_ROWS);
  }

  rowHeight() {
    return this.body.rows[0]?.getBoundingClientRect().height || 1;
  }

  /** Below the headings. */
  viewHeight() {
    return this.view.clientHeight - this.part("thead").offsetHeight;
  }

  scrollTo(top) {
    this.view.scrollTop = top;
    this.followScroll();
  }

  followScroll() {
    if (this.isPrinting) return;
    const first = Math.round(this.view.scrollTop / this.rowHeight());
    if (Math.floor(first / ROWS_IN_BLOCK) !== this.block) this.drawAround(first);
    const bottom = this.view.scrollTop + this.viewHeight() + 1; // heights are rounded to a pixel
    this.showRange(first, Math.floor(bottom / this.rowHeight()));
  }

  showRange(first, end) {
    const count = this.rows.length;
    const range = `${grouped(first + 1)}–${grouped(Math.min(end, count))} of ${grouped(count)}`;
    this.part(".range").textContent = count ? range : "None passes the filter.";
  }

  drawAround(place) {
    this.block = Math.floor(place / ROWS_IN_BLOCK);
    this.draw(Math.max(this.block - 1, 0) * ROWS_IN_BLOCK, (this.block + 2) * ROWS_IN_BLOCK);
  }

  /** The style sheet leaves room for the rows above and below. */
  draw(first, end) {
    const hadFocus = this.view === document.activeElement || this.body.contains(document.activeElement);
    const lines = this.rows.slice(first, end).map((row) => this.line(row));
    this.body.style.setProperty("--rows-above", first);
    this.body.style.setProperty("--rows-below", Math.max(this.rows.length - end, 0));
    this.body.replaceChildren(...lines);
    if (hadFocus) (this.part("[aria-current] button") ?? this.view).focus({ preventScroll: true });
  }

  line(row) {
    const cells = this.columns.map((column, number) => {
      const content = (column.shown ?? column.value)(row) ?? "";
      const inside = number ? content : html("button", { type: "button" }, content);
      const whole = /text|letters|name/.test(column.style) ? { title: content } : {}; // it may be cut short
      return html("td", { class: column.style, ...whole }, inside);
    });
    const line = html("tr", { class: row.accepted && !row.decoy ? "" : "weak" }, ...cells);
    if (row === this.picked) line.setAttribute("aria-current", "true");
    line.onclick = () => this.onPick(row);
    return line;
  }

  onKey(event) {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    const row = step && this.neighbour(step);
    if (!row) return;
    event.preventDefault();
    this.onPick(row);
  }
}
