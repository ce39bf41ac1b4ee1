"""The largest inputs accepted. docs/limits.md lists them for users."""

MIN_PEAKS = 3
MAX_PEAKS = 5_000
MIN_MASS = 60.0  # Da; no peptide is lighter
MAX_MASS = 150_000.0  # Da; the index's log-mass scale ends at 162,754
MAX_FRAGMENT_SPECTRA = 500  # beside one fingerprint; a spot is used up long before
MAX_PLATE_FRAGMENTS = (
    20_000  # in one --fragments; 384 spots with 25 precursors each are half of that
)
MAX_CONTAMINANTS = 1_000  # proteins in a file
MAX_TOP = 100_000
MAX_THREADS = 1_024
MAX_RANDOM_TRIALS = 100_000

MAX_MISSED_CLEAVAGES = 9
MAX_VARIABLE_KINDS = 8
MAX_VARIABLE_PER_PEPTIDE = 8
MAX_COMBINATIONS = 500  # of variable modifications on one peptide

MAX_PROTEIN_LENGTH = 1_000_000  # residues
MAX_STREAMED_BASES = 300_000_000  # in one record of a file that pyfaidx cannot read in windows
MAX_HEADER_BYTES = 1_000_000
MAX_PROTEIN_FORMS = 8_000_000  # peptide forms from one protein

MAX_SHARDS = 900  # each holds a file descriptor open, and 1,024 is a usual limit

MAX_TANDEM_SPECTRA = 2_000_000  # in one search
MAX_PEPTIDE_LENGTH = 100
MAX_PLACEMENTS = 5_000  # of one set of modifications on one peptide: three among 32 sites
MAX_PRECURSOR_MASS = 50_000.0  # Da
MAX_CHARGE = 10  # of a precursor
MAX_SUBPEPTIDE_MASSES = 50_000  # in a spectrum to sequence
MAX_PARENT_MASS = 25_000.0  # Da, of such a spectrum
MAX_FRAGMENTED_MASS = 6_000.0  # Da, of an MS/MS precursor to sequence
MAX_BEAM = 1_000
MAX_ALPHABET = 100
MAX_LEADERBOARD = 50_000  # sequences that survive a cut
MAX_BRANCHES = 20_000_000  # that branch and bound may try
MAX_SPECTRUM_RESIDUES = 1_000  # of a peptide whose spectrum is listed
MAX_CONVOLVED = 5_000  # masses
MAX_SHIFTS = 4
MAX_POINTS = 2_000_000  # in a profile spectrum, and rows in a table
MAX_CELLS = 8_000_000  # in a table or a sheet
MAX_SPOTS = 20_000  # peak lists in one file or folder

# Unpacked sizes.
MAX_DATABASE_BYTES = 2 * 10**12
MAX_PEAK_FILE_BYTES = 100 * 10**6  # text, or a workbook
MAX_RUN_BYTES = 200 * 10**9  # XML and MGF, which are streamed
MAX_SPECTRUM_BYTES = 100 * 10**6  # in a streamed file, from one spectrum to the next
MAX_ARCHIVE_BYTES = 20 * 10**9  # of a zip or tar, which is unpacked into a temporary folder
MAX_ARCHIVE_RATIO = 200  # times its own size, past 100 MB; spectra seldom pack beyond 20
MAX_ARCHIVE_MEMBERS = 100_000  # a Bruker plate of 1,536 spots has about 30,000

# The search page.
MAX_WEB_BYTES = 100 * 10**6  # in a request
MAX_WEB_UNPACKED_BYTES = 500 * 10**6  # of a request's files together
MAX_WEB_SPOTS = 1_536
MAX_WEB_TOP = 100
MAX_WEB_HITS = 20_000  # spots times hits for each
MAX_WEB_DERIVATIONS = 3  # requests that need a derived index: one runs, the others wait
MAX_WEB_SEARCHES, MAX_WEB_PLATES = 200, 8  # small and large requests, running or waiting
