"""Why little was identified. Each cause that can be tried is tried, on the best spectra."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from massindex.chemistry.enzymes import parse_enzyme
from massindex.errors import counted
from massindex.tandem.inference.acceptance import Ranking, rates_by_evalue
from massindex.tandem.plan import Plan
from massindex.tandem.settings.first_pass import Settled
from massindex.tandem.settings.trials import Trial, Trials

_LITTLE = 0.05  # of the spectra
_USUAL_RATE = 0.01
_ENZYMES = ("Trypsin", "V8-DE", "Chymotrypsin", "AspN", "Lys-N", "LysargiNase", "LysC", "Arg-C")
_BETTER = 2.5  # times the share of spectra identified, for a cause to be named
_FEWEST = 4  # distinct peptides, likewise; or half of a few spectra
_NEARLY = 0.6  # of the matches of a looser search, at which a stricter one explains the run

# Residues. A scan for loose ends takes seconds in a database larger than these.
_LARGEST = {"semi": 60_000_000, "none": 20_000_000}

_GOOD_QUALITY = 8  # residue gaps in excess of chance; half of all identified spectra have more
_GOOD_SHARE = 0.05


@dataclass(frozen=True)
class Diagnosis:
    """`cause` is settings, enzyme, semi_specific, non_specific, poor_spectra or organism."""

    cause: str
    text: str


def is_little(psms: Ranking, spectra: int) -> bool:
    """Judged at the usual FDR, whatever was asked for."""
    targets = ~psms.decoy
    by_evalue = rates_by_evalue(psms.evalues, psms.decoy, spectra)
    is_sure = targets & (np.minimum(psms.qvalues, by_evalue.qvalues) <= _USUAL_RATE)
    return bool(is_sure.sum() < _LITTLE * spectra)


def diagnose(
    settled: Settled, trials: Trials, given: list[str], settle_freely: Callable[[], Settled]
) -> Diagnosis:
    """`given` are the flags that a first pass would have set; `settle_freely` runs it without them."""
    chemistry = replace(settled.plan.chemistry, missed_cleavages=1, variable=())
    plan = replace(settled.plan, chemistry=chemistry)
    base = trials.run(plan, settled.sample)
    if given and (free := settle_freely().trial) and _is_better(free, base):
        return Diagnosis(
            "settings",
            f"{_gain(free)} when the settings are found from the data; leave out {', '.join(given)}.",
        )

    diagnosis = None
    best = base
    for cause, advice, other in _other_digests(plan, trials):
        # A looser digest affords fewer spectra, and those are the best, so both are judged on them.
        explained = best.share_of_first(trials.affordable(other, effort=1.0))
        has_stricter_rival = diagnosis is not None and cause != "enzyme"
        if has_stricter_rival and explained >= _NEARLY:
            break  # a looser search is slow, and could not find enough more
        trial = trials.run(other, settled.sample)
        if has_stricter_rival and explained >= _NEARLY * trial.share:
            continue
        if _is_better(trial, base) and trial.share > best.share:
            diagnosis = Diagnosis(cause, f"{_gain(trial)} {advice}.")
            best = trial
    return diagnosis or _from_spectra(settled, trials)


def _is_better(trial: Trial, base: Trial) -> bool:
    are_enough = len(set(trial.sequences())) >= min(_FEWEST, len(trial.sample.rows) / 2)
    return are_enough and trial.share > max(_BETTER * base.share, _LITTLE / 2)


def _gain(trial: Trial) -> str:
    spectra = counted(len(trial.sample.rows), "spectrum", "spectra")
    return f"In a trial of the best {spectra}, {len(trial):,} matched"


def _other_digests(plan: Plan, trials: Trials) -> Iterator[tuple[str, str, Plan]]:
    """Each cause, what to do about it, and the plan that tries it."""
    if plan.specificity == "none":
        return
    for name in _ENZYMES:
        enzyme = parse_enzyme(name)
        if enzyme.bonds() != plan.chemistry.enzyme.bonds():
            other = replace(
                plan, chemistry=replace(plan.chemistry, enzyme=enzyme), specificity="full"
            )
            yield "enzyme", f"with another enzyme; give --enzyme {name}", other
    for specificity, largest in _LARGEST.items():
        if specificity != plan.specificity and trials.database.size <= largest:
            kind = "semi-specific" if specificity == "semi" else "non-specific"
            advice = f"as {kind} peptides; give --specificity {specificity}"
            yield kind.replace("-", "_"), advice, replace(plan, specificity=specificity)


def _from_spectra(settled: Settled, trials: Trials) -> Diagnosis:
    clues = settled.clues
    good = float(np.mean(clues.quality >= _GOOD_QUALITY)) if clues.is_measured else 0.0
    if good < _GOOD_SHARE:
        return Diagnosis(
            "poor_spectra",
            "The spectra are poor: few show a ladder of peaks one residue apart. "
            "Check the sample and the fragmentation, and that the file holds all the peaks.",
        )
    untried = [name for name, largest in _LARGEST.items() if trials.database.size > largest]
    return Diagnosis(
        "organism",
        f"{good:.0%} of the spectra look like peptides, but {trials.database.index.name} does not "
        "hold them. The sample is likely from another organism; search its proteome, or sequence "
        "the spectra with `massindex denovo`."
        + "".join(f" --specificity {name} was not tried." for name in untried),
    )
