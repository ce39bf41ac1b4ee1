"""Every option, declared once: its name, its type and its help.

A TypedDict here is at once the `**options` of a public function, the flags of its command and,
for options that are `on_page`, the fields of a web request. The small ones are topics, from which
each function's is put together. None always means the default.

Nothing is checked here. The dataclass of the layer that uses an option checks and interprets it,
and tests/api/test_options.py holds the two to the same names and defaults.
"""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, TypedDict

from massindex.api.declaring import Option

if TYPE_CHECKING:
    from massindex.chemistry.enzymes import Enzyme
    from massindex.compute.progress import Progress as Progress

PathLike = str | os.PathLike[str]
_IONS = ("MH+", "M", "M-H")

# Options that stand in several topics, or as a named parameter.

IndexDir = Annotated[
    PathLike | None,
    Option(
        "Where indexes lie. Default: $MASSINDEX_DIR, ./indexes or the user's data folder.",
        "DIR",
        is_path=True,
    ),
]
ConfigFile = Annotated[
    PathLike | None,
    Option(
        "The list of databases. Default: $MASSINDEX_CONFIG, ./massindex.toml or the user's own.",
        "FILE",
        is_path=True,
    ),
]
EnzymeChoice = Annotated[
    "str | Enzyme | None",
    Option("A name, a pair such as Trypsin+AspN, or '[KR]|{P}'.", "NAME", on_page=True),
]
Ion = Annotated[
    str | None, Option("What the masses are. Default: MH+.", choices=_IONS, on_page=True)
]
Threads = Annotated[int | None, Option("Cores to use. Default: all.", "N")]
Seed = Annotated[int | None, Option("For whatever is drawn at random.", "N", default=0)]
Integer = Annotated[bool, Option("Use integer masses.", default=False)]
Cyclic = Annotated[bool, Option("The peptide is a ring.", default=False)]
Charge = Annotated[int, Option("The highest charge of an ion.", "N", default=1)]
Shifts = Annotated[int, Option("The most mass shifts to allow.", "K", default=2)]
Level = Annotated[
    str | None,
    Option(
        "What a table, TSV or CSV lists. Default: psms, in TSV and CSV.",
        choices=("psms", "peptides", "proteins"),
    ),
]
FingerprintLevel = Annotated[
    str | None,
    Option(
        "What a table, TSV or CSV lists. Default: hits, in TSV and CSV.",
        choices=("hits", "spots", "peptides"),
    ),
]


class ModificationKeywords(TypedDict, total=False):
    fixed: Annotated[
        str | Sequence[str] | None,
        Option(
            "On every such site, as Carbamidomethyl@C, iodoacetamide or +229.16@N-term; or none.",
            "NAME@SITE",
            repeatable=True,
            on_page=True,
        ),
    ]
    variable: Annotated[
        str | Sequence[str] | None,
        Option(
            "On some such sites, as Oxidation@M,Phospho@STY; or none.",
            "NAME@SITE",
            repeatable=True,
            on_page=True,
        ),
    ]


class ChemistryKeywords(ModificationKeywords, total=False):
    max_variable: Annotated[
        int | None, Option("Variable modifications on one peptide. Default: 3.", "N", on_page=True)
    ]
    missed_cleavages: Annotated[int | None, Option("Uncut sites in a peptide.", "N", on_page=True)]
    masses: Annotated[
        str | None, Option("The mass table.", choices=("mono", "average", "darwin"), on_page=True)
    ]
    residue_masses: Annotated[
        str | Sequence[str] | None,
        Option("Replace a residue's mass.", "C=160.03", flag="--residue-mass", repeatable=True),
    ]
    deuterated: Annotated[bool | None, Option("Every exchangeable hydrogen is deuterium.")]
    darwin: Annotated[
        bool | None, Option("The conditions of Gonnet and Cannarozzi (2007).", default=False)
    ]


class EnzymeKeywords(TypedDict, total=False):
    enzyme: EnzymeChoice


class ReadKeywords(TypedDict, total=False):
    """For `read_peaks` and `pick_peaks`."""

    columns: Annotated[
        str | None,
        Option(
            "A table's columns by name or number, or all. Default: told from the content.",
            "MASS,INTENSITY,SPOT",
            on_page=True,
        ),
    ]
    decimal: Annotated[
        str | None,
        Option(
            "The decimal mark in a file. Default: told from the content.",
            choices=("point", "comma"),
            on_page=True,
        ),
    ]
    profile: Annotated[
        bool | None, Option("Pick peaks, from a Bruker fid too. Default: told from the data.")
    ]
    deisotope: Annotated[
        bool | None, Option("Keep only monoisotopic peaks. Default: when others are there.")
    ]
    signal_to_noise: Annotated[
        float | None,
        Option("The least for a peak. Default: 3, and weak peaks count for less.", "RATIO"),
    ]


class ThreadKeywords(TypedDict, total=False):
    threads: Threads


class ClusterKeywords(ThreadKeywords, total=False):
    scheduler: Annotated[str | None, Option("Work on this Dask cluster.", "ADDRESS")]
    workers: Annotated[int | None, Option("Start a local cluster of N processes.", "N")]


class FingerprintKeywords(TypedDict, total=False):
    score: Annotated[
        str | None,
        Option(
            "How proteins are ranked. Default: evidence.",
            choices=("evidence", "gonnet"),
            on_page=True,
        ),
    ]
    ion: Ion
    tolerance: Annotated[
        str | None,
        Option(
            "The largest error of a match. Default: found from the data.",
            "100ppm|0.3Da",
            on_page=True,
        ),
    ]
    contaminants: Annotated[
        PathLike | float | Sequence[PathLike | float] | None,
        Option(
            "Add a FASTA or list of masses; none drops the usual ones.",
            "FILE|none",
            repeatable=True,
        ),
    ]
    plate: Annotated[
        bool | None,
        Option("Let 12 or more lists calibrate and clean each other.", default=True, on_page=True),
    ]
    decoy: Annotated[
        bool | None,
        Option(
            "Show the best score that these peaks reach by chance.", default=False, on_page=True
        ),
    ]
    random_trials: Annotated[
        int | None, Option("Judge the scores against N lists of random masses.", "N", default=0)
    ]
    seed: Seed
    top: Annotated[int | None, Option("Hits to list.", "N", default=10, on_page=True)]


class FilterKeywords(TypedDict, total=False):
    taxon: Annotated[
        str | int | Sequence[str | int] | None,
        Option("Only this taxon.", "NAME_OR_ID", repeatable=True, on_page=True),
    ]
    protein_mass: Annotated[
        str | tuple[float, float] | None,
        Option("A range, or one mass give or take 25%.", "20-80kDa", on_page=True),
    ]
    pi: Annotated[
        str | tuple[float, float] | None,
        Option("A range, or one pI give or take 1.", "4-7", on_page=True),
    ]


class SearchKeywords(
    EnzymeKeywords,
    ChemistryKeywords,
    FingerprintKeywords,
    FilterKeywords,
    ReadKeywords,
    ClusterKeywords,
):
    """For `search` and `search_many`."""


class SpeciesKeywords(ReadKeywords, ThreadKeywords, total=False):
    """For `identify_species`."""

    taxon: Annotated[
        PathLike | int | Sequence[PathLike | int] | None,
        Option("Only this taxon, or those that a file lists.", "NAME_ID_OR_FILE", repeatable=True),
    ]
    group: Annotated[
        str | None,
        Option(
            "Merge spectra whose names share the first group of this regular expression.", "PATTERN"
        ),
    ]
    top: Annotated[int | None, Option("Candidates to list.", "N", default=5)]


class TandemKeywords(EnzymeKeywords, ChemistryKeywords, ClusterKeywords, total=False):
    """For `search_tandem`."""

    precursor_tolerance: Annotated[
        str | None,
        Option("Of the precursor's neutral mass. Default: found from the data.", "20ppm|3Da"),
    ]
    fragment_tolerance: Annotated[
        str | None, Option("Of a fragment's m/z. Default: found from the data.", "20ppm|0.5Da")
    ]
    isotope_errors: Annotated[
        str | Sequence[int] | None,
        Option(
            "Carbon-13 atoms that a precursor may be off by. Default: found from the data.", "0,1"
        ),
    ]
    specificity: Annotated[
        str | None,
        Option(
            "How many ends of a peptide follow the enzyme: both, one or neither. Default: full.",
            choices=("full", "semi", "none"),
        ),
    ]
    ions: Annotated[
        str | None,
        Option(
            "The fragment ions; cz is ETD's.", choices=("auto", "by", "cz", "bycz"), default="auto"
        ),
    ]
    min_length: Annotated[int | None, Option("The fewest residues in a peptide.", "N", default=7)]
    max_length: Annotated[int | None, Option("The most residues in a peptide.", "N", default=50)]
    fdr: Annotated[
        float | None,
        Option("The false discovery rate to accept.", "0.01|1%", default=0.01, is_share=True),
    ]
    decoys: Annotated[bool | None, Option("List decoys too.", default=False)]
    decoy_prefix: Annotated[
        str | None, Option("Marks the database's own decoys. Default: detected.", "TEXT|none")
    ]


class SubpeptideKeywords(TypedDict, total=False):
    integer: Integer
    cyclic: Cyclic
    method: Annotated[
        str | None,
        Option("For sub-peptide masses.", choices=("beam", "leaderboard", "exact"), default="beam"),
    ]
    cut: Annotated[
        float | None,
        Option(
            "The share of a leaderboard that survives a round.",
            "0.05|5%",
            default=0.05,
            is_share=True,
        ),
    ]
    convolve: Annotated[
        bool | None, Option("Add the masses that convolution suggests.", default=False)
    ]
    alphabet: Annotated[
        str | Sequence[float] | None,
        Option("The residues.", "standard|learned|57,71,...", default="standard"),
    ]
    parent_mass: Annotated[
        float | None, Option("The whole peptide's. Default: the heaviest listed.", "MASS")
    ]
    ion: Annotated[str | None, Option("What listed masses are. Default: M.", choices=_IONS)]


class DenovoKeywords(ModificationKeywords, SubpeptideKeywords, ThreadKeywords, total=False):
    """For `sequence_denovo`."""

    precursor_tolerance: Annotated[
        str | None, Option("Of the neutral mass. Default: found from the data.", "20ppm|3Da")
    ]
    fragment_tolerance: Annotated[
        str | None,
        Option(
            "Of a fragment. Default: found from the data; for a list, by its decimals.",
            "20ppm|0.5Da",
        ),
    ]
    beam: Annotated[
        int | None,
        Option("Prefixes kept for each mass. Default: 20; for a list, by its mass.", "N"),
    ]
    top: Annotated[int | None, Option("Candidates for each spectrum.", "N", default=5)]


class DigestKeywords(ChemistryKeywords, total=False):
    """For `digest`."""

    ion: Ion


class ModelKeywords(EnzymeKeywords, ChemistryKeywords, total=False):
    """For `digestion_model`."""

    by: Annotated[
        str | None,
        Option("What to count fragments by.", choices=("mass", "length"), default="mass"),
    ]
    range: Annotated[
        str | tuple[float, float] | None,
        Option("In Da or residues. Default: 400-3000 Da, or 1-50 residues.", "400-3000"),
    ]
    bin_width: Annotated[
        float | None, Option("Of a bin; peptides cluster this far apart.", "DA", default=1.000495)
    ]
    peak_width: Annotated[
        float | None, Option("Spread fragments by this deviation.", "DA", default=0.0)
    ]
    shuffle: Annotated[bool | None, Option("Deal the residues out at random.", default=False)]
    seed: Seed


class DatabaseKeywords(TypedDict, total=False):
    release: Annotated[
        str | None, Option("The database's release, to record in results.", default="")
    ]
    taxonomy: Annotated[
        PathLike | None,
        Option(
            "NCBI's taxonomy, for --taxon with descendants: a path, a URL, or ncbi to fetch it.",
            "TAXDUMP",
        ),
    ]
    molecule: Annotated[
        str | None,
        Option(
            "What the file holds. Default: told from the content.",
            choices=("protein", "nucleotide"),
        ),
    ]
    genetic_code: Annotated[int | None, Option("NCBI's table, for nucleotides.", "N", default=1)]
    min_orf: Annotated[int | None, Option("The fewest codons between two stops.", "N", default=30)]
    collagen: Annotated[
        bool | None,
        Option("For `species`: one entry of type I collagen for each organism.", default=False),
    ]


class WritingKeywords(ClusterKeywords, total=False):
    """Where indexes are written, and by whom."""

    index_dir: IndexDir


class BuildKeywords(DatabaseKeywords, ChemistryKeywords, WritingKeywords, total=False):
    """For `build_index`."""

    name: Annotated[
        str | None, Option("What --index will call it. Default: the first file's name.")
    ]
    shard_size: Annotated[int | None, Option("Build as shards of N proteins.", "N")]


class UpdateKeywords(WritingKeywords, total=False):
    """For `update_indexes`."""

    dry_run: Annotated[bool | None, Option("Say what would be done.", default=False)]
    force: Annotated[
        bool | None, Option("Fetch and build, even from a shrunken source.", default=False)
    ]
    verify: Annotated[
        bool | None, Option("Also rebuild any index that fails its checksums.", default=False)
    ]
