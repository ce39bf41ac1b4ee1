"""The chemistries that a first pass chooses among, and how it chooses."""

import math
from collections import Counter
from dataclasses import replace

from massindex import limits
from massindex.chemistry.modifications import Modification, canonical, parse_modifications
from massindex.chemistry.recipe import CARBAMIDOMETHYL, Chemistry
from massindex.chemistry.rules import chosen_in
from massindex.tandem.settings.trials import Trial

ALKYLATIONS = parse_modifications("Carbamidomethyl@C,Propionamide@C,Methylthio@C")
FURTHER = parse_modifications(
    "Acetyl@Protein N-term,Gln->pyro-Glu,Glu->pyro-Glu,Deamidated@NQ,Phospho@STY"
)
UNREPORTED_LABELS = (
    "TMT6plex",
    "TMTpro",
    "iTRAQ4plex",
)  # an ion trap, or MS3, hides their reporters

_SECOND_STATE = 0.25  # of the commonest state of cysteine, for another to be searched too
_FEWEST_VOTES = 3  # distinct peptides, for any modification to be added
_GAIN = 0.005  # of the identified spectra, that a further modification must add
_SITES = 1.5  # on a peptide, for a further modification of side chains
_COSTLY_GAIN = 0.02  # for one with many sites, which multiplies the candidates


def _distinct_forms(trial: Trial) -> list[tuple[str, int]]:
    """Sequence and variant. A false match repeats with its spectrum, so each counts once."""
    variants = trial.confident.records["variant"].tolist()
    return list(dict.fromkeys(zip(trial.sequences(), variants, strict=True)))


def with_label(chemistry: Chemistry, label: str) -> Chemistry:
    """An isobaric tag reacts with every amine."""
    tags = parse_modifications(f"{label}@K,{label}@N-term")
    return replace(chemistry, fixed=canonical((*chemistry.fixed, *tags)))


def with_any_cysteine(chemistry: Chemistry) -> Chemistry:
    """For trials: plain, or alkylated in any of the usual ways."""
    fixed = tuple(each for each in chemistry.fixed if each != CARBAMIDOMETHYL)
    variable = chemistry.variable[: limits.MAX_VARIABLE_KINDS - len(ALKYLATIONS) - 2]
    return replace(
        chemistry, fixed=fixed, variable=canonical((*variable, *ALKYLATIONS)), max_variable=2
    )


def with_cysteine_of(trial: Trial, chemistry: Chemistry, may_vary: bool) -> Chemistry:
    """`chemistry`, with cysteine as most of the trial's peptides have it. A tie keeps carbamidomethyl.

    If it `may_vary`, a second common state becomes a variable modification.
    """
    votes = Counter[Modification | None]({CARBAMIDOMETHYL: 0})
    for sequence, variant in _distinct_forms(trial):
        chosen = [choice.modification for choice in chosen_in(variant, trial.plan.chemistry)]
        states: list[Modification | None] = [each for each in chosen if each in ALKYLATIONS]
        states += [None] * (sequence.count("C") - len(states))
        votes.update(dict.fromkeys(states, 1))
    (leader, most), *others = votes.most_common()
    rivals = [state for state, count in others if count >= max(_SECOND_STATE * most, _FEWEST_VOTES)]
    rivals = rivals if may_vary else []
    always = [] if leader is None or None in rivals else [leader]
    sometimes = [state for state in (leader, *rivals) if state is not None and state not in always]
    fixed = [each for each in chemistry.fixed if each != CARBAMIDOMETHYL]
    return replace(
        chemistry,
        fixed=canonical((*fixed, *always)),
        variable=canonical((*chemistry.variable, *sometimes)),
    )


def with_selenocysteine(chemistry: Chemistry) -> Chemistry:
    """A reagent that alkylates cysteine alkylates selenocysteine too, unless U has been given its own."""
    stated = (*chemistry.fixed, *chemistry.variable)
    on_side_of_u = [each for each in stated if "U" in each.residues and not each.end]
    if any(not each.is_label for each in on_side_of_u) or "U" in dict(chemistry.residue_masses):
        return chemistry

    def widened(each: Modification, is_fixed: bool) -> Modification:
        is_on_cysteine = each.residues == "C" and not each.end and not each.is_label
        alkylates = is_on_cysteine and (is_fixed or each in ALKYLATIONS)
        return replace(each, residues="CU") if alkylates else each

    return replace(
        chemistry,
        fixed=tuple(widened(each, is_fixed=True) for each in chemistry.fixed),
        variable=tuple(widened(each, is_fixed=False) for each in chemistry.variable),
    )


def with_any_further(chemistry: Chemistry) -> Chemistry:
    """For trials: one further modification on a peptide."""
    return replace(chemistry, variable=FURTHER, max_variable=1, missed_cleavages=1)


def further_that_pay(rescue: Trial, identified: float) -> dict[Modification, float]:
    """Each with the log odds against it. `rescue` tried FURTHER on spectra that had no match,
    beside which `identified` had one."""
    gains = Counter(
        choice.modification
        for _, variant in _distinct_forms(rescue)
        for choice in chosen_in(variant, rescue.plan.chemistry)
    )
    return {
        each: 0.0 if each.end else math.log1p(_SITES * identified / gain)
        for each, gain in gains.items()
        if gain >= max((_GAIN if each.end else _COSTLY_GAIN) * identified, _FEWEST_VOTES)
    }
