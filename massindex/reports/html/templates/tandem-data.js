// Reading what tandem_data.py and tandem_peaks.py embed, and filtering it.

function rowsOf(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, number) => {
    const row = {};
    for (const name of names) row[name] = columns[name][number];
    return row;
  });
}

/** Of the fragments, as `Accuracy` in Python. */
function toleranceOf({ value, unit, offset, relative_offset }) {
  return {
    value,
    unit,
    reach: (mz) => (unit === "ppm" ? (value * mz) / 1e6 : value),
    corrected: (mz) => mz - offset - relative_offset * mz,
  };
}

/** Without the folders that all share. */
function shortFileNames(files) {
  const paths = files.map((file) => file.split(/[\\/]/));
  const isShared = (depth) => paths.every((path) => depth < path.length - 1 && path[depth] === paths[0][depth]);
  let shared = 0;
  while (isShared(shared)) shared += 1;
  return paths.map((path) => path.slice(shared).join("/"));
}

const SCAN_TITLE = /^(?:controllerType=0 controllerNumber=1 )?(?:scan[=: ]*)?(\d+)$/i; // or Thermo's id in mzML
const PLACE_TITLE = /^index=(\d+)$/; // stands in where the file gives none
const CONVERTED_TITLE = /^(?<run>.+?)\.(?<scan>\d+)\.\d+\.\d*(?: File:.*)?$/; // msconvert's RUN.SCAN.SCAN.CHARGE

/** Gives each match the `title` that is shown: what its spectrum's own adds to the scan. */
function shortenTitles(matches) {
  const converted = matches.map((match) => CONVERTED_TITLE.exec(match.spectrum)?.groups);
  const hasManyRuns = new Set(converted.map((parts) => parts?.run)).size > 1;
  const titleOf = ({ spectrum, scan }, parts) => {
    const place = PLACE_TITLE.exec(spectrum);
    if (place) return scan === null ? `spectrum ${Number(place[1]) + 1}` : "";
    if (Number(parts?.scan) === scan) return hasManyRuns ? parts.run : "";
    return Number(SCAN_TITLE.exec(spectrum)?.[1]) === scan ? "" : spectrum;
  };
  for (const [number, match] of matches.entries()) match.title = titleOf(match, converted[number]);
}

/** Proteins, peptides and matches, each best first and linked to the others. */
function readRun() {
  const tables = JSON.parse(byId("tables").textContent);
  const proteins = rowsOf(tables.proteins);
  const peptides = rowsOf(tables.peptides);
  const matches = rowsOf(tables.matches);
  const files = tables.files.length > 1 ? shortFileNames(tables.files) : [""];
  const tolerances = tables.tolerances.map(toleranceOf);
  for (const peptide of peptides) {
    peptide.matches = [];
    peptide.groups = [];
  }
  for (const match of matches) {
    match.peptide = peptides[match.peptide];
    match.peptide.matches.push(match);
    match.file = files[match.file];
    match.tolerance = tolerances[match.tolerance];
  }
  shortenTitles(matches);
  for (const protein of proteins) {
    protein.places = protein.places.map(([number, start]) => {
      const peptide = peptides[number];
      return { peptide, start, end: start + peptide.sequence.length };
    });
    protein.peptides = [...new Set(protein.places.map((place) => place.peptide))];
    for (const peptide of protein.peptides) peptide.groups.push(protein);
  }
  return { proteins, peptides, matches, kinds: tables.kinds, masses: tables.masses };
}

// The records of tandem_peaks.py: each field's offset, and the record's size, in bytes.
const COUNT_SIZE = 2;
const PEAK = { mz: 0, height: 4, size: 5 };
const ION = { peak: 0, kind: 2, length: 3, charge: 4, error: 5, size: 9 };
const FULL_HEIGHT = 255;
const LITTLE_ENDIAN = true;
let packedSpectra;

/** A match's peaks and ions; null if the report does not hold them. */
function unpackSpectrum(match, kinds) {
  if (!match.packed_size) return null;
  packedSpectra ??= byId("packed-spectra").textContent;
  const text = atob(packedSpectra.slice(match.packed_at, match.packed_at + match.packed_size));
  const bytes = new DataView(Uint8Array.from(text, (letter) => letter.charCodeAt(0)).buffer);
  const ionsAt = COUNT_SIZE + PEAK.size * bytes.getUint16(0, LITTLE_ENDIAN);
  const peaks = [];
  for (let at = COUNT_SIZE; at < ionsAt; at += PEAK.size) {
    const mz = bytes.getFloat32(at + PEAK.mz, LITTLE_ENDIAN);
    peaks.push({
      mz,
      corrected: match.tolerance.corrected(mz),
      intensity: (bytes.getUint8(at + PEAK.height) / FULL_HEIGHT) ** 2,
      ions: [],
    });
  }
  const ions = [];
  for (let at = ionsAt; at < bytes.byteLength; at += ION.size) {
    const ion = {
      peak: peaks[bytes.getUint16(at + ION.peak, LITTLE_ENDIAN)],
      kind: kinds[bytes.getUint8(at + ION.kind)],
      length: bytes.getUint8(at + ION.length),
      charge: bytes.getUint8(at + ION.charge),
      error: bytes.getFloat32(at + ION.error, LITTLE_ENDIAN),
    };
    ion.mz = ion.peak.corrected - ion.error;
    if (match.tolerance.unit === "ppm") ion.error *= 1e6 / ion.peak.mz;
    ion.label = ion.kind.name + ion.length + chargeSigns(ion.charge);
    ion.side = ion.kind.is_suffix ? "suffix" : "prefix";
    ion.peak.ions.push(ion);
    ions.push(ion);
  }
  return { peaks, ions };
}

const searchable = (...parts) => parts.flat().join("\n").toLowerCase();

function proteinText(protein) {
  const { accession, same_set, subsets, description, organism, gene } = protein;
  return (protein.text ??= searchable(accession, same_set, subsets, description, organism, gene));
}

function holdersText(peptide) {
  return (peptide.text ??= searchable(peptide.proteins, peptide.groups.map(proteinText)));
}

function matchText(match) {
  const { proforma, peptide, spectrum, native_id, scan, file } = match;
  return (match.text ??= searchable(proforma, peptide.sequence, spectrum, native_id, scan, file));
}

/** A match passes if each word is in its own text or its protein's; what holds it passes too. */
class Filter {
  constructor(text) {
    this.words = text.toLowerCase().split(/\s+/).filter(Boolean);
  }

  /** Without a `protein`, any that has the peptide will do. */
  matchesOf(peptide, protein) {
    if (!this.words.length) return peptide.matches;
    const above = protein ? proteinText(protein) : holdersText(peptide);
    const left = this.words.filter((word) => !above.includes(word));
    return peptide.matches.filter((match) => left.every((word) => matchText(match).includes(word)));
  }

  peptidesAmong(peptides, protein) {
    return peptides.filter((peptide) => this.matchesOf(peptide, protein).length);
  }

  proteinsAmong(proteins) {
    if (!this.words.length) return proteins;
    return proteins.filter((protein) => this.peptidesAmong(protein.peptides, protein).length);
  }
}
