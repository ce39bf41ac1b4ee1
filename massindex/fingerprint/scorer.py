"""What a search asks of a score. `search.py` knows a score by nothing else.

To add one:

1. Give it a folder beside evidence/ and gonnet/, with a subclass of `Scorer` in its scorer.py.
   gonnet/scorer.py is the short example. `hits.make_hit` turns matched peaks into a `Hit`.
2. Have it apply two masks, which nothing else does for it. `span.eligible`, in each of
   `scope.spans`, has the proteins that pass --taxon, --protein-mass and --pi. `view.allowed`, in
   each measurement, has the peptide forms of the chemistry asked for; the index may hold more.
3. Put its name in `options.SCORES`, its class under that name in `search.SCORERS`, and its name
   among the choices of `score` in api/options.py. The command line, the page's menu and the
   server's warm-up follow those choices.
4. Describe it in reports/html/methods.py, and label it in `_SCORE_LABELS` of web/request.py.
   Without these, a report's methods and the page's menu give only its name.

Several digests, batches, decoys, random trials and the reports then work with it.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from massindex.chemistry.recipe import Chemistry
from massindex.compute.arrays import I64
from massindex.compute.runner import Runner
from massindex.fingerprint.measurement import Measurement
from massindex.fingerprint.options import SearchOptions
from massindex.fingerprint.results import (
    Contaminant,
    Diagnosis,
    Hit,
    Plate,
    RandomTrials,
    Recalibration,
)
from massindex.index.span import Span


class Scope(NamedTuple):
    """The proteins that a search covers, and where they are scanned."""

    spans: Sequence[Span]  # one job each
    run: Runner  # does the jobs, here or on a cluster
    proteins: int  # how many pass the filters

    def eligible(self, numbers: I64) -> I64:
        """Those of some ascending protein numbers that pass the filters."""
        kept = []
        for span in self.spans:
            own = numbers[(span.first <= numbers) & (numbers < span.stop)]
            kept.append(own if span.eligible is None else own[span.eligible[own - span.first]])
        return np.concatenate([numbers[:0], *kept])


class Identification(NamedTuple):
    """A score's answer for one sample."""

    hits: tuple[Hit, ...]  # best first, at most --top
    threshold: float | None  # the score above which a hit is significant
    warnings: Sequence[str] = ()
    contaminants: tuple[Contaminant, ...] = ()
    recalibration: Recalibration | None = None
    diagnosis: Diagnosis | None = None
    remark: str = ""  # a last sentence for the verdict


class ScoreSettings(NamedTuple):
    """The settings that a score decides, as a report records them."""

    default_tolerance: str | None = None
    contaminants: Sequence[str] = ("none",)
    plate: bool = False


class Scorer(ABC):
    """One score, set up for one search. Several threads may use it at once.

    A sample comes as its `digests`, a `Measurement` for each. A higher score is a better one.
    """

    takes_contaminants: ClassVar[bool] = False  # if not, a search refuses --contaminants
    takes_fragments: ClassVar[bool] = False  # whether it weighs `Measurement.assigned`

    def __init__(self, options: SearchOptions, scope: Scope) -> None:
        self.options = options
        self.scope = scope

    @abstractmethod
    def identify(
        self, digests: Sequence[Measurement], trials: RandomTrials | None, threads: int
    ) -> Identification:
        """The best proteins for a sample. `trials` are its random trials, if any were asked for."""

    @abstractmethod
    def chance_score(self, digests: Sequence[Measurement], threads: int) -> float:
        """The best protein's score for a decoy or a random list; 0 when none scores."""

    # A score overrides as many of the rest as apply to it.

    @staticmethod
    def default_chemistry(indexed: Chemistry) -> Chemistry:
        """What to search where the user names no chemistry, given what the index holds."""
        return indexed

    def settings(self, chemistry: Chemistry) -> ScoreSettings:
        return ScoreSettings()

    def evalue(self, score: float) -> float | None:
        """How many proteins are expected to reach `score` by chance, if the score can tell."""
        return None

    def for_batch(self, samples: Sequence[Sequence[Measurement]], threads: int) -> "Scorer":
        """The scorer for samples that are searched together, which may first learn from them."""
        return self

    def plate(self, ion_shift: float) -> Plate | None:
        """What `for_batch` learned."""
        return None
