"""The shared spectra of a linear MALDI-TOF, and whether a result names the right protein."""

import csv
from pathlib import Path

from shared_runs import Shared

import massindex

SETS = "bands/lists", "bands/raw", "gel/lists", "gel/raw"
_WORD = 8  # residues
_SHARED_WORDS = 0.25  # of a hit's, that make it the labelled protein or a close relative


class LinearSpectra:
    def __init__(self, shared: Shared, database: Path) -> None:
        self.folder = shared.data / "fingerprints" / "linear"
        fasta = shared.work / "with-extra.fasta"
        if not fasta.exists():
            shared.work.mkdir(parents=True, exist_ok=True)
            fasta.write_bytes(database.read_bytes() + (self.folder / "extra.fasta").read_bytes())
        self.index = shared.index("with-extra", fasta)
        self._labels = {}
        for name in ("bands.tsv", "gel.tsv"):
            rows = csv.DictReader((self.folder / name).read_text().splitlines(), delimiter="\t")
            self._labels |= {row["name"]: row["protein"] for row in rows}

    def lists(self, name: str) -> list[massindex.PeakList]:
        return massindex.read_peaks(self.folder / name)

    def is_right(self, result: massindex.Result) -> bool:
        """Any significant hit is right where there is no label."""
        hits = [hit for hit in result.hits if hit.significant]
        label = self._labels[result.name.split("_")[0]]
        if not hits or not label:
            return bool(hits)
        labelled = _words(self.index.protein(label).sequence)
        own = (_words(hit.sequence) for hit in hits)
        return any(len(words & labelled) >= _SHARED_WORDS * len(words) for words in own)


def _words(sequence: str) -> set[str]:
    return {sequence[start : start + _WORD] for start in range(len(sequence) - _WORD + 1)}
