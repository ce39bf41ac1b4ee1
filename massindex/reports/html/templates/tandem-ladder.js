// A peptide's sequence, with the ions that show each bond.

/** From ProForma. A terminus's modification goes to the residue beside it. */
function residuesOf(proforma) {
  const residues = [];
  let name = "";
  let depth = 0; // a name can hold brackets, as in Cation:Fe[II]
  const atStart = [];
  for (const letter of proforma) {
    if (letter === "]") depth -= 1;
    if (depth) name += letter;
    else if (letter === "]") {
      (residues.at(-1)?.modifications ?? atStart).push(name);
      name = "";
    } else if (/[A-Z]/.test(letter)) residues.push({ letter, modifications: [] });
    if (letter === "[") depth += 1;
  }
  residues[0].modifications.unshift(...atStart);
  return residues;
}

/** Each residue, with the flags of the `suffix` that starts there and the `prefix` that ends there. */
function rungsOf(match, ions) {
  const residues = residuesOf(match.proforma);
  const flag = (side, length) => {
    const own = ions.filter((ion) => ion.side === side && ion.length === length);
    if (!own.length) return null;
    const kinds = [...new Set(own.map((ion) => ion.kind.name))].join("");
    return { text: kinds + length, title: own.map((ion) => ion.label).join(", ") };
  };
  return residues.map((residue, number) => ({
    ...residue,
    suffix: flag("suffix", residues.length - number),
    prefix: flag("prefix", number + 1),
  }));
}

function showLadder(match, ions) {
  const rungs = rungsOf(match, ions);
  const flag = (rung, side) => (rung[side] ? html("span", { class: side, title: rung[side].title }, rung[side].text) : "");
  const elements = rungs.map((rung) => {
    const about = rung.modifications.length ? { class: "modified", title: rung.modifications.join(", ") } : {};
    return html("div", {}, flag(rung, "suffix"), html("b", about, rung.letter), flag(rung, "prefix"));
  });
  const shown = rungs.filter((rung, number) => rung.prefix || rungs[number + 1]?.suffix).length;
  byId("ladder").setAttribute("aria-label", `Ions show ${shown} of ${rungs.length - 1} bonds`);
  byId("ladder").replaceChildren(...elements);
}
