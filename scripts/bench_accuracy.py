"""How often the right protein is named, and whether the E-values hold, with no options.

    python scripts/bench_accuracy.py DATABASE.fasta WORK_FOLDER DATA_FOLDER [SECTION...]

DATA_FOLDER holds fingerprints/known, fingerprints/plate and proteomes; docs/benchmarks.md gives
their sources. The sections are the functions below; `peer` takes 25 minutes and runs only by name.
"""

import re
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
from shared_runs import Shared
from simulate import spot
from timing import emowse, machine, table, warm

import massindex
from massindex.chemistry.model import DigestionModel
from massindex.fingerprint.evidence.calibration.instruments import hypotheses
from massindex.fingerprint.evidence.components import FEWEST_PEAKS, needed_log_ratio
from massindex.fingerprint.evidence.preparation import Preparer
from massindex.fingerprint.evidence.ratio.model import DigestEvidence
from massindex.fingerprint.evidence.ratio.stage_one import shortlist
from massindex.fingerprint.evidence.ratio.stage_two import choose_finalists, score_all
from massindex.fingerprint.evidence.tries import plan_tries
from massindex.fingerprint.options import SearchOptions
from massindex.fingerprint.search import Searcher

FASTA, WORK, DATA = map(Path, sys.argv[1:4])
KNOWN = {
    "albumin-miscalibrated": {"P02769"},
    "epoxide-hydrolase": {"P07099"},
    "haemoglobin": {"P02070", "P04346"},
    "lysozyme": {"P00698"},
}
SHARED = Shared(DATA, WORK)
PROTON = 1.007276


@cache
def index_of(fasta: Path) -> massindex.Index:
    return massindex.build_index(fasta, index_dir=WORK)[0]


def lists(name: str) -> list[massindex.PeakList]:
    return [
        massindex.read_peaks(path)[0] for path in sorted((DATA / "fingerprints" / name).iterdir())
    ]


def known() -> None:
    rows = []
    for peaks in lists("known"):
        right, cells = KNOWN[peaks.name], []
        for score in ("evidence", "gonnet"):
            hits = massindex.search(index_of(FASTA), peaks, score=score, top=100).hits
            hit = next((hit for hit in hits if right & {hit.accession, *hit.same_set}), None)
            evalue = f", E = {hit.evalue:.1g}" if hit and hit.evalue else ""
            cells.append(f"rank {hit.rank}{evalue}" if hit else "below 100")
        first = emowse(FASTA, peaks.masses - PROTON, "-mono")[1]
        rows.append((peaks.name, *cells, "first" if first in right else "not first"))
    table(("list", "evidence", "Gonnet", "emowse"), rows)


def plate() -> None:
    """With the organism's proteome in the database, and without it, when most spots have no answer."""
    own = SHARED.plate_accessions()
    _, with_proteome = SHARED.with_plate_proteome(FASTA)
    rows = []
    for label, index, options in (
        ("evidence", with_proteome, {}),
        ("Gonnet", with_proteome, {"score": "gonnet"}),
        (
            "Gonnet, carbamidomethyl",
            with_proteome,
            {"score": "gonnet", "fixed": "Carbamidomethyl@C"},
        ),
        ("evidence, Swiss-Prot alone", index_of(FASTA), {}),
    ):
        results = massindex.search_many(index, lists("plate"), **options).results
        firsts = [result.hits[0] for result in results if result.hits]
        inside = [hit for hit in firsts if hit.accession in own]
        outside = sum(bool(hit.significant) for hit in firsts if hit.accession not in own)
        tested = sum(bool(hit.significant) for hit in inside), outside
        rows.append((label, len(inside), *(("", "") if options else tested)))
    table(("score", "first hit in the organism", "and E < 0.05", "E < 0.05 outside it"), rows)


def peer() -> None:
    own = SHARED.plate_accessions()
    fasta, _ = SHARED.with_plate_proteome(FASTA)
    with ThreadPoolExecutor(2) as pool:
        firsts = pool.map(lambda p: emowse(fasta, p.masses - PROTON, "-mono")[1], lists("plate"))
        names = [set(re.split("[|:]", first)) for first in firsts]
    print("emowse, first hit in the organism:", sum(bool(each & own) for each in names), "\n")


def model() -> None:
    """The check of Wang, Diehl and Pineda: are the residuals of the digestion model Poisson?"""
    index, random = index_of(DATA / "proteomes" / "ecoli-k12.fasta.gz"), np.random.default_rng(0)
    within = WORK / "ecoli-shuffled.fasta"
    chains = (random.permutation(list(index.protein_at(i).sequence)) for i in range(len(index)))
    within.write_text("".join(f">{i}\n{''.join(chain)}\n" for i, chain in enumerate(chains)))
    spans, rows = ("100-500", "500-1000", "1000-2000", "2000-4000"), []
    for label, proteins, options in (
        ("shuffled throughout", index, {"shuffle": True}),
        ("the same, 1 missed cleavage", index, {"shuffle": True, "missed_cleavages": 1}),
        ("each protein shuffled", index_of(within), {}),
        ("real", index, {}),
    ):
        compare = partial(massindex.digestion_model, proteins, **options)
        fit = compare(range="100-4000")
        far = fit.positions[(np.abs(fit.residuals) > 4) & (fit.expected >= 5)]
        cells = (f"{compare(range=span).dispersion():.2f}" for span in spans)
        rows.append((label, *cells, ", ".join(f"{mass:.0f}" for mass in far) or "none"))
    table(("E. coli K-12", *spans, "masses beyond 4 deviations"), rows)
    counts = index.residue_counts()
    theory = DigestionModel(index.chemistry, counts / counts.sum(), index.lengths())
    print(
        f"H(m) to 6,000 Da, 1 missed cleavage: {warm(lambda: theory.by_mass(6000, 0.02), 3):.2f} s\n"
    )


def simulations() -> None:
    index, repeats, wrong, claims = index_of(FASTA), 100, 0, 0

    def rate(*recipe: float) -> str:
        nonlocal wrong, claims
        random, found = np.random.default_rng(1), []
        for _ in range(repeats):
            peaks, proteins = spot(index, random, *recipe)
            hits = [hit for hit in massindex.search(index, peaks, top=5).hits if hit.significant]
            named = [{hit.accession, *hit.same_set, *hit.homologues} for hit in hits]
            truth = {protein.accession for protein in proteins}
            found.append(truth <= set().union(*named))
            wrong, claims = wrong + sum(not truth & names for names in named), claims + len(hits)
        return f"{np.mean(found):.0%}"

    counts = (4, 6, 8, 12, 16)
    errors = {"5 ppm": (5, 0), "20 ppm, offset to 250": (20, 250), "80 ppm": (80, 0)}
    table(
        ("errors", "noise peaks", *(f"{count} true" for count in counts)),
        [
            (label, noise, *(rate(count, noise, *error) for count in counts))
            for label, error in errors.items()
            for noise in (0, 20, 80)
        ],
    )
    table(
        (
            "all of a mixture; 20 ppm, 20 noise peaks",
            *(f"{count} true each" for count in counts[2:]),
        ),
        [(f"{n} proteins", *(rate(count, 20, 20, 0, n) for count in counts[2:])) for n in (2, 3)],
    )
    print(f"Significant hits that name no true protein: {wrong} of {claims:,}\n")


def recall() -> None:
    """Score every protein in full, and see whether the shortcuts lost a significant one."""
    index, random = index_of(FASTA), np.random.default_rng(2)
    borderline = [(5, 20, 5, 0), (9, 20, 20, 250), (12, 80, 20, 250), (12, 20, 80, 0)] * 4
    sample = [
        *lists("known"),
        *lists("plate")[::8],
        *(spot(index, random, *r)[0] for r in borderline),
    ]
    searcher = Searcher(index, SearchOptions())
    preparer = Preparer(searcher.options)
    significant = lost = same_first = 0
    for peaks in sample:
        measured = searcher.measurement(None, peaks)
        (digest,) = plan_tries([measured], hypotheses(measured), preparer.prepare)[0].digests
        if np.count_nonzero(digest.odds) < FEWEST_PEAKS:
            same_first += 1
            continue
        evidence = DigestEvidence.of(digest.measurement, digest.calibrated, digest.odds)
        with ThreadPoolExecutor(2) as pool:
            parts = np.array_split(np.arange(len(index)), 16)
            scored = pool.map(partial(score_all, {0: evidence}), parts)
            full = np.concatenate([part.log_ratios for part in scored])
        listed = shortlist([evidence], top=10, scope=searcher.scope, threads=2)
        kept = choose_finalists({0: evidence}, listed.numbers, top=10).numbers
        wanted = np.flatnonzero(full >= needed_log_ratio(searcher.scope))
        significant += len(wanted)
        lost += len(np.setdiff1d(wanted, kept))
        same_first += full[kept].max() == full.max()
    print(f"{len(sample)} lists scored in full: {significant} significant proteins, {lost} lost;")
    print(f"the same best score in {same_first}\n")


def spectra() -> None:
    """Peak picking beside OpenMS's, and two collagens."""
    folder = DATA / "formats" / "peaklists"
    for label, deisotope in (("all peaks", False), ("monoisotopic", True)):
        ours, theirs = (
            massindex.read_peaks(folder / name, deisotope=deisotope)[0].masses
            for name in ("tof-profile.mzML", "tof-profile-picked-by-openms.mzML")
        )
        apart = 1e6 * np.abs(ours[:, None] / theirs - 1).min(0)
        near = apart[apart < 100]
        print(f"{label}: {len(near)} of OpenMS's {len(theirs)} within 100 ppm", end=", ")
        print(f"median {np.median(near):.0f} ppm apart; {len(ours)} picked")
    report = massindex.search_many(
        index_of(FASTA), DATA / "fingerprints" / "collagen", variable="Hydroxyproline"
    )
    for result in report.results:
        print(result.name, len(result.spectra[0].masses), "peaks:", result.verdict)
    print()


def speed() -> None:
    index, spots = index_of(FASTA), lists("plate")
    peer_seconds = statistics.median(emowse(FASTA, peaks.masses)[0] for peaks in spots[::40])
    rows = []
    for label, top in (("one spot, ten hits", 10), ("one spot, --top 1", 1)):
        times = []
        for peaks in spots * 3:
            start = time.perf_counter()
            massindex.search(index, peaks, top=top)
            times.append(time.perf_counter() - start)
        rows.append((label, statistics.median(times[len(spots) :])))
    start = time.perf_counter()
    massindex.search_many(index, spots)
    rows.append(("each spot of the plate", (time.perf_counter() - start) / len(spots)))
    table(
        ("warm evidence search", "massindex", "emowse", "times faster"),
        [
            (a, f"{t * 1e3:.1f} ms", f"{peer_seconds:.1f} s", f"{peer_seconds / t:,.0f}")
            for a, t in rows
        ],
    )


if __name__ == "__main__":
    print(machine(), "\n")
    sections = [known, plate, model, simulations, recall, spectra, speed]
    for section in [*sections, peer]:
        if section.__name__ in sys.argv[4:] or (not sys.argv[4:] and section in sections):
            section()
