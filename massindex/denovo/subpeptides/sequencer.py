"""Sequence a linear or cyclic peptide from one list of the masses of its sub-peptides."""

from typing import NamedTuple

import numpy as np

from massindex import limits
from massindex.chemistry.masses import ion_name, ion_shift
from massindex.chemistry.tolerance import Tolerance
from massindex.compute.arrays import F64
from massindex.compute.progress import Progress
from massindex.denovo import theory
from massindex.denovo.alphabet import (
    LIGHTEST,
    Alphabet,
    alphabet_of_masses,
    learned_alphabet,
    standard_alphabet,
)
from massindex.denovo.options import DenovoOptions
from massindex.denovo.results import Candidate, Sequencing
from massindex.denovo.subpeptides.beam import beam_search, beam_warnings, usual_beam
from massindex.denovo.subpeptides.exact import exact_search
from massindex.denovo.subpeptides.grid import agreement, grid_of
from massindex.denovo.subpeptides.grid_kernel import MassGrid
from massindex.denovo.subpeptides.leaderboard import leaderboard_search
from massindex.denovo.subpeptides.solutions import Solution, distinct_best_first
from massindex.errors import MassIndexError, check_range, quoted
from massindex.spectra.masslist import typed_masses

_WIDEST_TOLERANCE = 1  # Da
_NAMING_TOLERANCE = 0.05  # Da at most, within which a mass of --alphabet takes a residue's name
_LEAST_REPEATS = 2  # of a difference that --convolve adds


class _ResidueSums(NamedTuple):
    """A spectrum without its charge."""

    masses: F64  # (masses,) Da, ascending, with repeats but no 0
    parent: float  # Da
    tolerance: float  # Da; 0 for integer masses


def sequence_masses(
    name: str, spectrum: F64, options: DenovoOptions, warnings: list[str], progress: Progress
) -> Sequencing:
    """`spectrum` is (masses,) in Da, ascending, as it was listed."""
    masses, parent, tolerance = _residue_sums(name, spectrum, options)
    if options.convolve:
        masses = _with_missing_masses(masses, tolerance)
    alphabet = _alphabet(options, masses, tolerance)
    if not alphabet.letters:
        return Sequencing(name=name, candidates=(), note="no two masses differ by a residue")

    grid = grid_of(masses, alphabet, parent, tolerance, options.cyclic)
    if options.method == "exact":
        found = exact_search(grid, alphabet, masses)
    elif options.method == "leaderboard":
        found = leaderboard_search(grid, alphabet, options.cut, warnings, progress)
    else:
        beam = options.beam or usual_beam(parent)
        found = beam_search(grid, alphabet, beam, progress)
        warnings += (f"{name}: {each}" for each in beam_warnings(grid, found, beam, options.top))

    best = distinct_best_first(found, options.cyclic)[: options.top]
    lists_zero = bool(spectrum[0] == 0)
    candidates = tuple(_candidate(grid, alphabet, each, lists_zero) for each in best)
    note = "" if candidates else _why_none(options.method, options.alphabet, parent)
    return Sequencing(name=name, candidates=candidates, note=note)


def _residue_sums(name: str, spectrum: F64, options: DenovoOptions) -> _ResidueSums:
    is_integer = options.integer or (theory.are_whole(spectrum) and not options.fragment_tolerance)
    listed = spectrum[spectrum > 0]
    listed_parent = listed[-1] if options.parent_mass is None else options.parent_mass
    with_parent = np.append(listed, listed_parent)
    if options.fragment_tolerance:
        tolerance = Tolerance.parse(options.fragment_tolerance).at(with_parent[-1])
    elif is_integer:
        tolerance = 0.0
    else:
        tolerance = theory.implied_tolerance(with_parent) or theory.COARSE_TOLERANCE

    carried = ion_shift(ion_name(options.ion or "M"))
    sums = theory.nominal(with_parent) - round(carried) if is_integer else with_parent - carried
    masses = sums[:-1]
    parent = float(sums[-1])
    check_range(f"{name}: the parent mass", parent, LIGHTEST, limits.MAX_PARENT_MASS)
    check_range(f"{name}: the heaviest mass", masses[-1], 1, limits.MAX_PARENT_MASS)
    check_range("--fragment-tolerance, in Da,", tolerance, 0, _WIDEST_TOLERANCE)
    return _ResidueSums(masses, parent, tolerance)


def _with_missing_masses(spectrum: F64, tolerance: float) -> F64:
    """Add each difference that recurs, outweighs glycine and is not there yet."""
    distinct = np.unique(theory.as_masses(spectrum, limits.MAX_CONVOLVED))
    gaps, counts = theory.differences(distinct, tolerance)
    is_new = np.abs(distinct[theory.nearest_places(distinct, gaps)] - gaps) > tolerance
    return np.sort(
        np.append(spectrum, gaps[(counts >= _LEAST_REPEATS) & (gaps > LIGHTEST) & is_new])
    )


def _alphabet(options: DenovoOptions, spectrum: F64, tolerance: float) -> Alphabet:
    fixed, variable = options.modifications("none", "none")
    known = standard_alphabet(fixed, variable, integer=not tolerance)
    chosen = options.alphabet
    if chosen == "standard":
        return known
    if chosen == "learned":
        return learned_alphabet(spectrum, tolerance, known)
    listed = typed_masses(chosen) if isinstance(chosen, str) else chosen
    if listed is None:
        raise MassIndexError(
            f"--alphabet is standard, learned, or masses such as 57,71,87; not {quoted(chosen)}"
        )
    masses = theory.as_masses(listed, limits.MAX_ALPHABET, "--alphabet")
    if not tolerance:
        masses = theory.nominal(masses)
    return alphabet_of_masses(masses.tolist(), min(tolerance, _NAMING_TOLERANCE), known)


def _candidate(grid: MassGrid, alphabet: Alphabet, found: Solution, lists_zero: bool) -> Candidate:
    fit = agreement(grid, alphabet.masses[list(found.codes)])
    symmetries = ("reversal", "rotation") if grid.cyclic else ("reversal",)
    return Candidate(
        sequence=alphabet.bare(found.codes),
        peptide=alphabet.proforma(found.codes),
        score=round(found.score, 6),
        shared=fit.shared + lists_zero,  # the empty sub-peptide explains a 0
        jaccard=fit.jaccard,
        ambiguities=(*alphabet.ambiguities(found.codes), *symmetries),
    )


def _why_none(method: str, alphabet: object, parent: float) -> str:
    if method == "exact":
        return "no peptide has exactly this spectrum; for a noisy one use --method beam"
    further = "" if str(alphabet).lower() == "learned" else ", or try --alphabet learned"
    return f"no peptide weighs {parent:g}; check --parent-mass{further}"
