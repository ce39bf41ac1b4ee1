// A protein's peptides, as a map and on its sequence.

const LANE_HEIGHT = 11; // px
const RESIDUES_IN_BLOCK = 10;

function describeProtein(protein) {
  const { length, coverage, same_set, subsets } = protein;
  const sentences = [`${grouped(length)} residues, ${(100 * coverage).toFixed(1)}% covered.`];
  if (protein.decoy) sentences.push("A decoy.");
  else if (!protein.accepted) sentences.push("Not accepted.");
  if (same_set.length) sentences.push(`The same peptides are also in ${same_set.join(", ")}.`);
  if (subsets.length) sentences.push(`Some of its peptides are also in ${subsets.join(", ")}.`);
  if (protein.shared_count) sentences.push("Hollow bars are peptides that another group has too.");
  if (!protein.sequence) sentences.push("The sequence is too long to show.");
  return sentences.join(" ");
}

/** Peptides that overlap lie in different lanes. */
function coverageMap(protein, picked, onPick) {
  const percent = (residues) => `${(100 * residues) / protein.length}%`;
  const laneEnds = [];
  const bars = [...protein.places].sort((a, b) => a.start - b.start).map(({ peptide, start, end }) => {
    const free = laneEnds.findIndex((laneEnd) => laneEnd <= start);
    const lane = free < 0 ? laneEnds.length : free;
    laneEnds[lane] = end;
    const bar = html("span", { title: `${start + 1}–${end} ${peptide.sequence}` });
    bar.classList.toggle("shared", peptide.shared);
    bar.classList.toggle("picked", peptide === picked);
    bar.style.left = percent(start);
    bar.style.width = percent(end - start);
    bar.style.top = `${lane * LANE_HEIGHT}px`;
    bar.onclick = () => onPick(peptide);
    return bar;
  });
  const map = html("div", {}, ...bars);
  map.style.height = `${laneEnds.length * LANE_HEIGHT}px`;
  return map;
}

/** A click on a residue picks its peptide, and further clicks the others that cover it. */
function markedResidues(protein, picked, onPick) {
  const covering = Array.from(protein.sequence, () => []);
  for (const { peptide, start, end } of protein.places) {
    for (const peptides of covering.slice(start, end)) peptides.push(peptide);
  }
  const residue = (letter, peptides) => {
    if (!peptides.length) return letter;
    const mark = html("mark", { class: peptides.includes(picked) ? "picked" : "" }, letter);
    mark.onclick = () => onPick(peptides[(peptides.indexOf(picked) + 1) % peptides.length]);
    return mark;
  };
  const blocks = [];
  for (let start = 0; start < covering.length; start += RESIDUES_IN_BLOCK) {
    const letters = [...protein.sequence.slice(start, start + RESIDUES_IN_BLOCK)];
    const marked = letters.map((letter, i) => residue(letter, covering[start + i]));
    blocks.push(html("span", { "data-start": start + 1 }, ...marked));
  }
  return blocks;
}

/** Says which residues are in sight, if not all are. */
function showResidueRange(residues, length) {
  const isInSight = (block) => {
    const letters = block.offsetTop + 0.75 * block.offsetHeight - residues.scrollTop; // they stand under their number
    return letters >= 0 && letters <= residues.clientHeight;
  };
  const starts = [...residues.children].filter(isInSight).map((block) => Number(block.dataset.start));
  const note = byId("coverage").querySelector(".range");
  note.hidden = starts.length === residues.children.length;
  const last = Math.min(starts.at(-1) + RESIDUES_IN_BLOCK - 1, length);
  if (starts.length) note.textContent = `Residues ${grouped(starts[0])}–${grouped(last)} of ${grouped(length)}; scroll for the rest.`;
}

function showCoverage(protein, picked, onPick) {
  const section = byId("coverage");
  section.hidden = !protein;
  if (!protein) return;
  const { url, accession, description, organism } = protein;
  const name = url ? html("a", { href: url, rel: "noreferrer", target: "_blank" }, accession) : accession;
  section.querySelector("h3").replaceChildren(name, ` ${description} `, html("i", {}, organism));
  section.querySelector(".about").textContent = describeProtein(protein);
  section.querySelector(".map").replaceChildren(coverageMap(protein, picked, onPick));
  const residues = section.querySelector(".residues");
  residues.replaceChildren(...markedResidues(protein, picked, onPick));
  const block = residues.querySelector(".picked")?.parentElement;
  residues.scrollTop = block ? block.offsetTop - block.offsetHeight : 0;
  residues.onscroll = () => showResidueRange(residues, protein.length);
  showResidueRange(residues, protein.length);
}
