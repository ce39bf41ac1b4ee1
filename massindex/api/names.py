"""Names for a shell to complete. This imports neither numba nor h5py, since Tab waits for it."""

from massindex.chemistry.enzymes import ENZYMES
from massindex.chemistry.unimod import FAMILIAR_NAMES
from massindex.files.folders import index_folders
from massindex.index import catalog


def of_databases() -> list[str]:
    return list(catalog.first_of_each_name(index_folders()))


def of_enzymes() -> list[str]:
    return [enzyme.name for enzyme in ENZYMES]


def of_modifications() -> list[str]:
    return list(FAMILIAR_NAMES)
