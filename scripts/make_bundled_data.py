"""Write the sequences that ship in massindex/data, all from UniProt by way of Debian's packages.

python scripts/make_bundled_data.py BENCHMARK.fasta
"""

import gzip
import sys
import tempfile
from pathlib import Path

from debian import unpack

import massindex
from massindex.sequences.collagen import HELIX

DATA = Path(__file__).parent.parent / "massindex" / "data"
OTHERS = 1500  # Swiss-Prot entries from mmseqs2-examples, for the named ones to stand out from

HUMAN, COW, PIG = "Homo sapiens OX=9606", "Bos taurus OX=9913", "Sus scrofa OX=9823"
HEN, RABBIT = "Gallus gallus OX=9031", "Oryctolagus cuniculus OX=9986"
HORSE, COLI = "Equus caballus OX=9796", "Escherichia coli (strain K12) OX=83333"
YEAST = "Saccharomyces cerevisiae (strain ATCC 204508 / S288c) OX=559292"

# The benchmark database has accessions alone, so the names are given here.
CONTAMINANTS = {
    "P00761": ("Trypsin", PIG),
    "P00760": ("Cationic trypsin", COW),
    "P00766": ("Chymotrypsinogen A", COW),
    "P00791": ("Pepsin A", PIG),
    "P15636": ("Protease 1 (Lys-C)", "Achromobacter lyticus OX=224"),
    "P0C1U8": ("Glutamyl endopeptidase (Glu-C)", "Staphylococcus aureus OX=1280"),
    "P04264": ("Keratin, type II cytoskeletal 1", HUMAN),
    "P35908": ("Keratin, type II cytoskeletal 2 epidermal", HUMAN),
    "P35527": ("Keratin, type I cytoskeletal 9", HUMAN),
    "P13645": ("Keratin, type I cytoskeletal 10", HUMAN),
}
COMMON = {
    "P02769": ("Serum albumin", COW),
    "P02768": ("Serum albumin", HUMAN),
    "P12763": ("Alpha-2-HS-glycoprotein (fetuin-A)", COW),
    "P01966": ("Hemoglobin subunit alpha", COW),
    "P02070": ("Hemoglobin subunit beta", COW),
    "P02662": ("Alpha-S1-casein", COW),
    "P02663": ("Alpha-S2-casein", COW),
    "P02666": ("Beta-casein", COW),
    "P02668": ("Kappa-casein", COW),
    "P02754": ("Beta-lactoglobulin", COW),
    "P04745": ("Alpha-amylase 1", HUMAN),
    "P00698": ("Lysozyme C", HEN),
    "P01012": ("Ovalbumin", HEN),
    "P22629": ("Streptavidin", "Streptomyces avidinii OX=1895"),
}
COLLAGENS = {
    "P02453": ("COL1A1", COW),
    "P02465": ("COL1A2", COW),
    "P02459": ("COL2A1", COW),
    "P02461": ("COL3A1", HUMAN),
    "P05997": ("COL5A2", HUMAN),
}
PAPER = {
    "P80049": ("Fatty acid-binding protein, liver", "Ginglymostoma cirratum OX=7801"),
    "Q9SJP6": ("Putative fucosyltransferase 10", "Arabidopsis thaliana OX=3702"),
    "Q9RH74": ("SsrA-binding protein", "Bradyrhizobium japonicum"),
    "P75038": ("Putative 1-phosphofructokinase", "Mycoplasma pneumoniae"),
    "P34010": ("Protein O1", "Variola virus"),
    "Q9WX16": ("Porphobilinogen deaminase 1", "Streptomyces coelicolor"),
    "Q06650": ("Beta-lactamase", "Streptomyces cellulosae"),
    "Q12797": ("Aspartyl/asparaginyl beta-hydroxylase", HUMAN),
}
STANDARDS = {
    "P02769": ("Serum albumin", COW),
    "P02768": ("Serum albumin", HUMAN),
    "P00698": ("Lysozyme C", HEN),
    "P01012": ("Ovalbumin", HEN),
    "P68082": ("Myoglobin", HORSE),
    "P00004": ("Cytochrome c", HORSE),
    "P00921": ("Carbonic anhydrase 2", COW),
    "P02662": ("Alpha-S1-casein", COW),
    "P02666": ("Beta-casein", COW),
    "P02754": ("Beta-lactoglobulin", COW),
    "P01966": ("Hemoglobin subunit alpha", COW),
    "P02070": ("Hemoglobin subunit beta", COW),
    "P00432": ("Catalase", COW),
    "P61823": ("Ribonuclease pancreatic", COW),
    "P02787": ("Serotransferrin", HUMAN),
    "P07099": ("Epoxide hydrolase 1", HUMAN),
    "P01308": ("Insulin", HUMAN),
    "P00489": ("Glycogen phosphorylase, muscle form", RABBIT),
    "P00883": ("Fructose-bisphosphate aldolase A", RABBIT),
    "P00330": ("Alcohol dehydrogenase 1", YEAST),
    "P00924": ("Enolase 1", YEAST),
    "P00722": ("Beta-galactosidase", COLI),
}


def main(benchmark: Path) -> None:
    def records(names: dict[str, tuple[str, str]]) -> str:
        return "".join(
            f">sp|{accession}| {name} OS={organism}\n{massindex.read_sequence(benchmark, accession)}\n"
            for accession, (name, organism) in names.items()
        )

    named = PAPER | STANDARDS | CONTAMINANTS
    with tempfile.TemporaryDirectory() as folder:
        (path,) = unpack("mmseqs2-examples", Path(folder)).glob("**/DB.fasta.gz")
        entries = ("\n" + gzip.decompress(path.read_bytes()).decode()).split("\n>")
    others = [
        ">" + entry.replace(" Split=0 ", "").strip() + "\n"
        for entry in entries
        if entry.startswith("sp|") and entry[3:9] not in named
    ]
    demo = records(named) + "".join(others[:OTHERS])
    (DATA / "demo.fasta.gz").write_bytes(gzip.compress(demo.encode(), mtime=0))
    (DATA / "contaminants.fasta").write_text(records(CONTAMINANTS))
    (DATA / "common.fasta").write_text(records(COMMON))
    (DATA / "collagens.fasta").write_text(collagens(benchmark))


def collagens(benchmark: Path) -> str:
    """Of type I only the triple helices, which start at the first G-P-M."""
    text = ""
    for accession, (gene, organism) in COLLAGENS.items():
        sequence = massindex.read_sequence(benchmark, accession)
        if gene.startswith("COL1A"):
            sequence = sequence[sequence.index("GPMG") :][:HELIX]
        text += f">sp|{accession}|{gene} Collagen OS={organism}\n{sequence}\n"
    return text


if __name__ == "__main__":
    main(Path(sys.argv[1]))
