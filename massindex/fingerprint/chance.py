"""Peak lists that come from no protein, to show what chance alone scores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from massindex import limits
from massindex.compute.progress import Progress
from massindex.fingerprint.measurement import Measurement
from massindex.fingerprint.results import Decoy, RandomTrials
from massindex.fingerprint.scorer import Scorer
from massindex.spectra.numbers import CLUSTER_SPACING
from massindex.spectra.peaklist import PeakList

DECOY_LISTS = 20  # chance beats the best of these about one time in twenty
_SHORTEST_SHIFT = 3  # mass clusters, each about 1 Da, by which a decoy's peak moves up or down
_LONGEST_SHIFT = 30
_THRESHOLD_DEVIATIONS = 1.96  # a normal variable exceeds this one time in forty

_Draw = Callable[[Measurement, np.random.Generator], Measurement]


@dataclass(frozen=True)
class ChanceSearch:
    """Searches made-up lists in the likeness of one sample's digests."""

    digests: Sequence[Measurement]
    scorer: Scorer
    seed: int
    threads: int
    progress: Progress

    def random_trials(self, count: int) -> RandomTrials:
        """The test of Gonnet and Cannarozzi (2007), on the best scores of uniform masses:

        threshold = mean + 1.96 * sample standard deviation
        """
        scores = self._best_scores("Random trials", _uniform, count)
        mean = float(np.mean(scores))
        deviation = float(np.std(scores, ddof=1))
        return RandomTrials(
            trials=count,
            seed=self.seed,
            mean=mean,
            deviation=deviation,
            threshold=mean + _THRESHOLD_DEVIATIONS * deviation,
        )

    def decoy(self) -> Decoy:
        scores = self._best_scores("Decoys", _decoy, DECOY_LISTS)
        return Decoy(
            lists=DECOY_LISTS,
            score=max(scores),
            evalue=self.scorer.evalue(max(scores)),
            median=float(np.median(scores)),
        )

    def _best_scores(self, label: str, draw: _Draw, count: int) -> list[float]:
        random = np.random.default_rng(self.seed)
        scores = []
        for _ in range(count):
            drawn = [draw(digest, random) for digest in self.digests]
            scores.append(self.scorer.chance_score(drawn, self.threads))
            self.progress(label, len(scores), count)
        return scores


def shifted(peaks: PeakList, random: np.random.Generator) -> PeakList:
    """Each peak moved by a few whole clusters: its intensity, error and place in a cluster stay."""
    clusters = random.integers(_SHORTEST_SHIFT, _LONGEST_SHIFT + 1, len(peaks))
    directions = random.choice((-1, 1), len(peaks))
    masses = peaks.masses + clusters * directions * CLUSTER_SPACING
    masses = np.clip(masses, limits.MIN_MASS, limits.MAX_MASS)
    return replace(peaks, masses=masses, notes=(), fragments=())


def _decoy(measurement: Measurement, random: np.random.Generator) -> Measurement:
    return replace(measurement, peaks=shifted(measurement.peaks, random), assigned=())


def _uniform(measurement: Measurement, random: np.random.Generator) -> Measurement:
    """As many masses, uniform over the measured range."""
    low, high = measurement.measured_range
    neutral = random.uniform(low, high, len(measurement.peaks))
    masses = np.clip(neutral + measurement.ion_shift, limits.MIN_MASS, limits.MAX_MASS)
    return replace(
        measurement, peaks=PeakList(masses, instrument=measurement.peaks.instrument), assigned=()
    )
