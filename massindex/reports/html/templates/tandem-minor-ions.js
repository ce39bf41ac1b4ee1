// What else explains a peak, once the ladder's ions have theirs. None of it counts in a score.

const isPhosphate = ({ letter, modifications }) => "ST".includes(letter) && modifications.includes("Phospho");
const isSulfoxide = ({ letter, modifications }) => letter === "M" && modifications.includes("Oxidation");
// Each loss needs a residue that can give it. `formula` is its key in the report's masses.
const LOSSES = [
  { formula: "H3PO4", label: "H₃PO₄", comesFrom: isPhosphate },
  { formula: "CH4SO", label: "CH₄SO", comesFrom: isSulfoxide },
  { formula: "H2O", label: "H₂O", comesFrom: ({ letter }) => "STDE".includes(letter) },
  { formula: "NH3", label: "NH₃", comesFrom: ({ letter }) => "RKNQ".includes(letter) },
];

// The m/z of each channel. From 127 on, a TMT channel has a form with nitrogen-15 and one without.
const TMT = [126.1277, 127.1248, 127.1311, 128.1281, 128.1344, 129.1315, 129.1378, 130.1348, 130.1411, 131.1382, 131.1445];
const ITRAQ = [114.1107, 115.1077, 116.1111, 117.1144];
const REPORTERS = new Map([
  ["TMT2plex", [126.1277, 127.1311]],
  ["TMT6plex", TMT],
  ["TMTpro", [...TMT, 132.1415, 132.1479, 133.1449, 133.1512, 134.1482, 134.1546, 135.1516]],
  ["iTRAQ4plex", ITRAQ],
  ["iTRAQ8plex", [113.1073, ...ITRAQ, 118.1115, 119.1148, 121.1215]],
]);

const MOST_ISOTOPES = 4; // after the first peak; a fifth is weak even at 4,000 Da
const MASS_PER_HEAVY_ATOM = 1800; // Da of peptide that hold one heavy atom, on average
const ISOTOPE_LEEWAY = { factor: 2, share: 0.3 }; // on the expected ratio; weak peaks are measured badly

/** A candidate has a `label`, a calculated `mz`, a `charge` and the `side` whose colour it takes. */
function fragmentLosses(ions, residues, masses) {
  return ions.filter((ion) => ["b", "y"].includes(ion.kind.name)).flatMap((ion) => {
    const { kind, length, charge, side } = ion;
    const own = kind.is_suffix ? residues.slice(-length) : residues.slice(0, length);
    const less = (formula, name) => ({ label: name + chargeSigns(charge), mz: ion.mz - masses.losses[formula] / charge, charge, side });
    const possible = LOSSES.filter((loss) => own.some(loss.comesFrom));
    const losses = possible.map((loss) => less(loss.formula, `${kind.name}${length}−${loss.label}`));
    return ion.label === "b2" ? [less("CO", "a2"), ...losses] : losses;
  });
}

/** An electron that breaks no bond leaves the precursor whole, with a charge less. */
function precursorIons(match, ions, residues, masses) {
  const { charge } = match;
  const weight = match.mass + charge * masses.proton;
  const ion = (name, mass, left) => ({ label: name + "+".repeat(left), mz: mass / left, charge: left, side: "whole" });
  const possible = LOSSES.filter((loss) => residues.some(loss.comesFrom));
  const found = [ion("M", weight, charge), ...possible.map((loss) => ion(`M−${loss.label}`, weight - masses.losses[loss.formula], charge))];
  if (ions.some((each) => each.kind.name === "c" || each.kind.name === "z")) {
    for (let left = charge - 1; left > 0; left--) found.push(ion("M•", weight, left));
  }
  return found;
}

function immoniumIons(residues, masses) {
  return residues.map(({ letter, modifications }) => {
    const mass = modifications.reduce((sum, name) => sum + masses.modifications[name], masses.residues[letter]);
    const label = `i${letter}${modifications.length ? "*" : ""}`;
    return { label, mz: mass - masses.losses.CO + masses.proton, charge: 1, side: "whole" };
  });
}

/** They have no charge here, because what follows one is the next channel, not its isotope. */
function reporterIons(residues) {
  const names = new Set(residues.flatMap((residue) => residue.modifications));
  const channels = [...names].flatMap((name) => REPORTERS.get(name) ?? []);
  return channels.map((mz) => ({ label: `rep${Math.floor(mz)}`, mz, charge: null, side: "whole" }));
}

const isExplained = (peak) => peak.ions.length > 0 || Boolean(peak.minor);

/** The tallest, explained or not. */
function peakNear(peaks, mz, reach) {
  const near = peaks.filter((peak) => Math.abs(peak.corrected - mz) <= reach);
  return near.sort((a, b) => b.intensity - a.intensity)[0];
}

/** They follow `first` without a gap, and none is far taller than the ion's mass allows. */
function markIsotopes(first, ion, peaks, match, masses) {
  const spacing = masses.neutron / ion.charge;
  const reach = Math.min(match.tolerance.reach(ion.mz), spacing / 2);
  let last = first;
  for (let heavy = 1; heavy <= MOST_ISOTOPES; heavy++) {
    const peak = peakNear(peaks, ion.mz + heavy * spacing, reach);
    if (!peak || isExplained(peak)) return;
    const expected = (ion.mz * ion.charge) / MASS_PER_HEAVY_ATOM / heavy;
    const isPlausible = peak.intensity / last.intensity <= ISOTOPE_LEEWAY.factor * expected + ISOTOPE_LEEWAY.share;
    const wasIsolated = heavy <= match.isotope_error; // the fragments of a heavy precursor are heavy
    if (!isPlausible && !wasIsolated) return;
    peak.minor = { label: `isotope of ${ion.label}`, side: ion.side, isIsotope: true };
    last = peak;
  }
}

/** Gives a `minor` to each peak that has no ion of the ladder and yet a likely cause. */
function markMinorIons(match, { peaks, ions }, masses) {
  const residues = residuesOf(match.proforma);
  for (const ion of ions) markIsotopes(ion.peak, ion, peaks, match, masses);
  const candidates = [
    ...reporterIons(residues),
    ...precursorIons(match, ions, residues, masses),
    ...immoniumIons(residues, masses),
    ...fragmentLosses(ions, residues, masses),
  ];
  const named = [];
  for (const candidate of candidates) {
    const free = peaks.filter((peak) => !peak.minor);
    const peak = peakNear(free, candidate.mz, match.tolerance.reach(candidate.mz));
    if (!peak || isExplained(peak) || named.some((other) => other.minor.mz === candidate.mz)) continue;
    peak.minor = candidate;
    named.push(peak);
  }
  for (const peak of named.filter((each) => each.minor.charge)) markIsotopes(peak, peak.minor, peaks, match, masses);
}
