// The way from a protein to its peptides, their matches and a spectrum.

const numeric = (title, field, shown = grouped, more = {}) => ({
  title,
  style: "n",
  value: (row) => row[field],
  shown: (row) => (row[field] === null ? "" : shown(row[field])),
  ...more,
});
const fixed = (decimals) => (value) => value.toFixed(decimals);
const minutes = (seconds) => (seconds / 60).toFixed(2);
const andMore = (first, others) => (others ? `${first} +${others}` : first);
const MINOR = { style: "n minor" }; // left out on a phone
const SCORE = numeric("Score", "score", fixed(1));
const Q_VALUE = numeric("q-value", "qvalue", fixed(4), { hint: "The least FDR at which this is accepted" });
const E_VALUE = numeric("E-value", "evalue", (value) => value.toExponential(1), MINOR);

const PROTEIN_COLUMNS = [
  { title: "Accession", style: "name", value: (row) => andMore(row.accession, row.same_set.length) },
  { title: "Protein", style: "text", value: (row) => row.description, isOptional: true },
  { title: "Gene", style: "word", value: (row) => row.gene, isOptional: true },
  numeric("Peptides", "peptide_count"),
  numeric("Shared", "shared_count", grouped, { ...MINOR, hint: "Peptides that another group has too" }),
  numeric("Spectra", "spectra", grouped, MINOR),
  numeric("Coverage", "coverage", (share) => `${(100 * share).toFixed(0)}%`),
  { ...Q_VALUE, ...MINOR },
  E_VALUE,
];
const PEPTIDE_COLUMNS = [
  { title: "Peptide", style: "letters", value: (row) => row.sequence },
  { title: "Protein", style: "name minor", value: (row) => andMore(row.proteins[0], row.proteins.length - 1) },
  numeric("Spectra", "spectra", grouped, { hint: "Accepted matches" }),
  SCORE,
  Q_VALUE,
  E_VALUE,
];
const MATCH_COLUMNS = [
  { title: "Peptide", style: "letters", value: (row) => row.proforma },
  { title: "File", style: "text minor", value: (row) => row.file, isOptional: true },
  numeric("Scan", "scan", String, { ...MINOR, isOptional: true }),
  { title: "Title", style: "text minor", value: (row) => row.title, isOptional: true },
  numeric("min", "seconds", minutes, { ...MINOR, isOptional: true, hint: "The retention time" }),
  numeric("z", "charge", String, { hint: "The precursor's charge" }),
  numeric("ppm", "error_ppm", (value) => signed(value, 1), { hint: "The precursor's mass error" }),
  SCORE,
  Q_VALUE,
  numeric("PEP", "posterior_error", fixed(3), { ...MINOR, hint: "The chance that this match is wrong" }),
];

/** An optional column is left out if it would be empty. */
function columnsFor(columns, rows) {
  const isUsed = (column) => rows.some((row) => (column.value(row) ?? "") !== "");
  return columns.filter((column) => !column.isOptional || isUsed(column));
}

function describeMatch(match) {
  const source = [
    match.scan !== null && `Scan ${match.scan}`,
    match.title && `“${match.title}”`,
    match.file && `in ${match.file}`,
    match.seconds !== null && `at ${minutes(match.seconds)} min`,
  ];
  const measures = [
    `Precursor m/z ${match.precursor.toFixed(4)}`,
    `charge ${match.charge}`,
    `${signed(match.error_ppm, 1)} ppm`,
    match.isotope_error && `isotope error ${match.isotope_error}`,
    `${match.shared_peaks} ions`,
    `hyperscore ${match.hyperscore.toFixed(1)}`,
    `q-value ${match.qvalue.toFixed(4)}`,
    `E-value ${match.evalue.toExponential(1)}`,
    `PEP ${match.posterior_error.toFixed(3)}`,
  ];
  const standing = [match.decoy && "A decoy", !match.accepted && "Not accepted"];
  const sentences = [standing, source, measures].map((parts) => parts.filter(Boolean).join(", "));
  return `${sentences.filter(Boolean).join(". ")}.`;
}

/** What is picked in one list narrows the next. Nothing picked means all. */
class Explorer {
  constructor(run) {
    this.run = run;
    this.plot = new SpectrumPlot(byId("plot"));
    this.proteins = new Listing(byId("proteins"), columnsFor(PROTEIN_COLUMNS, run.proteins), (row) => this.pickProtein(row));
    this.peptides = new Listing(byId("peptides"), PEPTIDE_COLUMNS, (row) => this.pickPeptide(row));
    this.matches = new Listing(byId("matches"), columnsFor(MATCH_COLUMNS, run.matches), (row) => this.pickMatch(row));
    this.peptides.part(".widen").onclick = () => this.pickProtein(undefined);
    this.matches.part(".widen").onclick = () => this.showAllMatches();
    byId("previous").onclick = () => this.step(-1);
    byId("next").onclick = () => this.step(1);
    byId("filter").oninput = () => this.applyFilter();
    addEventListener("beforeprint", () => this.setPrinting(true));
    addEventListener("afterprint", () => this.setPrinting(false));
    byId("proteins").hidden = !run.proteins.length;
    byId("unconfirmed").hidden = run.proteins.every((protein) => protein.accepted);
    this.applyFilter();
    // Candidates belong to no group, so a protein's list would hide them.
    if (!run.proteins.some((protein) => protein.accepted)) this.showAllMatches();
  }

  applyFilter() {
    this.filter = new Filter(byId("filter").value);
    this.proteins.setRows(this.filter.proteinsAmong(this.run.proteins));
    this.pickProtein(this.proteins.rows[0]);
  }

  pickProtein(protein) {
    this.proteins.mark(protein);
    this.peptides.setScope(protein?.accession);
    this.peptides.setRows(this.filter.peptidesAmong((protein ?? this.run).peptides, protein));
    this.pickPeptide(this.peptides.rows[0]);
  }

  pickPeptide(peptide) {
    const protein = this.proteins.picked;
    this.peptides.mark(peptide);
    showCoverage(protein, peptide, (other) => this.pickFromCoverage(other));
    this.matches.setScope(peptide?.sequence);
    this.matches.setRows(peptide ? this.filter.matchesOf(peptide, protein) : this.allMatches());
    this.pickMatch(this.matches.rows[0]);
  }

  /** The coverage shows every peptide, so a click on one that is filtered out clears the filter. */
  pickFromCoverage(peptide) {
    if (!this.peptides.rows.includes(peptide)) {
      const protein = this.proteins.picked;
      byId("filter").value = "";
      this.applyFilter();
      this.pickProtein(protein);
    }
    this.pickPeptide(peptide);
  }

  allMatches() {
    const passing = new Set(this.run.peptides.flatMap((peptide) => this.filter.matchesOf(peptide)));
    return this.run.matches.filter((match) => passing.has(match));
  }

  showAllMatches() {
    this.pickProtein(undefined);
    this.pickPeptide(undefined);
  }

  /** To the next match, and past a peptide's last to the next peptide. */
  step(direction) {
    const match = this.matches.neighbour(direction);
    if (match) return this.pickMatch(match);
    this.pickPeptide(this.peptides.neighbour(direction));
    if (direction < 0) this.pickMatch(this.matches.rows.at(-1));
  }

  canStep(direction) {
    return this.matches.neighbour(direction) || (this.peptides.picked && this.peptides.neighbour(direction));
  }

  pickMatch(match) {
    this.matches.mark(match);
    byId("spectrum").hidden = !match;
    if (!match) return;
    byId("spectrum").querySelector("h2").textContent = match.proforma;
    byId("facts").textContent = describeMatch(match);
    byId("previous").disabled = !this.canStep(-1);
    byId("next").disabled = !this.canStep(1);
    const spectrum = unpackSpectrum(match, this.run.kinds);
    byId("no-peaks").hidden = Boolean(spectrum);
    byId("drawing").hidden = !spectrum;
    if (!spectrum) return;
    showLadder(match, spectrum.ions);
    showIonTable(match, spectrum.ions);
    markMinorIons(match, spectrum, this.run.masses);
    this.plot.show(match, spectrum);
  }

  setPrinting(isPrinting) {
    for (const listing of [this.proteins, this.peptides, this.matches]) listing.setPrinting(isPrinting);
  }
}

if (byId("explorer")) {
  byId("explorer").hidden = false;
  new Explorer(readRun());
}
