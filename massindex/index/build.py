"""Build indexes from sequence files."""

import contextlib
import errno
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from massindex.chemistry.recipe import Chemistry
from massindex.compute.progress import Progress
from massindex.compute.threads import parallel_stream
from massindex.errors import MassIndexError, quoted
from massindex.files.folders import PathLike, allowed_file_name
from massindex.files.streams import stem
from massindex.index import blocks
from massindex.index.catalog import SUFFIX
from massindex.index.layout import Block, Proteins
from massindex.index.writer import IndexWriter
from massindex.sequences.database import Database, Source

_MOST_THREADS = 4  # one reader keeps no more busy, and each needs about 300 MB
_REMEDIES: dict[int | None, str] = {
    errno.EMFILE: "raise `ulimit -n`",
    errno.ENFILE: "close other programs",
    errno.ENOMEM: "free some memory",
}


def database_name(files: Sequence[PathLike], name: str | None) -> str:
    if name is None:
        name = "stdin" if str(files[0]) == "-" else stem(files[0]).lstrip(".")
    if not re.fullmatch(r"[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,119}", name):
        raise MassIndexError(
            f"{quoted(name)} cannot name a database; give a short --name without slashes"
        )
    if allowed_file_name(name) != name:
        raise MassIndexError(f"Windows allows no file named {quoted(name)}; give another --name")
    return name


def index_path(folder: Path, name: str, chemistry: Chemistry) -> Path:
    return folder / f"{name}.{chemistry.enzyme.file_name}{SUFFIX}"


def build_files(
    database: Database,
    name: str,
    targets: dict[Path, Chemistry],
    threads: int,
    progress: Progress,
) -> None:
    """Read the database once, and write an index for each chemistry."""
    label = f"Building {name}"
    total = database.size + 1  # the last step is to finish the files

    def batches() -> Iterator[Proteins]:
        progress(label, 0, total)
        for batch in blocks.batches(database.records()):
            yield batch
            progress(label, min(database.position, total - 1), total)

    write_indexes(
        batches(), lambda: (database.source(), database.taxonomy()), name, targets, threads
    )
    progress(label, total, total)


def write_indexes(
    batches: Iterable[Proteins],
    origin: Callable[[], tuple[Source, bytes]],
    name: str,
    targets: dict[Path, Chemistry],
    threads: int,
) -> None:
    """No file is replaced until every one is complete.

    `origin` is called after the last batch, for the source and the taxonomy.
    """
    try:
        with contextlib.ExitStack() as stack:
            stack.callback(blocks.release_scratch)
            writers = [
                stack.enter_context(contextlib.closing(IndexWriter(path, chemistry)))
                for path, chemistry in targets.items()
            ]
            jobs = ((writer, batch) for batch in batches for writer in writers)
            for writer, batch, block in parallel_stream(_digest, jobs, min(threads, _MOST_THREADS)):
                _add_batch(writer, batch, block)
            source, taxonomy = origin()
            for writer in writers:
                writer.finish(name, source, taxonomy)
            for writer in writers:
                writer.publish()
    except OSError as error:
        raise cannot_write(next(iter(targets)).parent, error) from None


def cannot_write(folder: Path, error: OSError) -> MassIndexError:
    remedy = _REMEDIES.get(error.errno, "free some space or choose another folder")
    return MassIndexError(f"cannot write in {folder}: {error.strerror or error}; {remedy}")


def _digest(job: tuple[IndexWriter, Proteins]) -> tuple[IndexWriter, Proteins, Block]:
    writer, batch = job
    return writer, batch, blocks.digest(batch, writer.chemistry)


def _add_batch(writer: IndexWriter, batch: Proteins, block: Block) -> None:
    """Write the batch's first block, and more where a rich chemistry overflowed that one."""
    writer.add(block)
    while len(block) < len(batch):
        batch = batch.part(len(block), len(batch))
        block = blocks.digest(batch, writer.chemistry)
        writer.add(block)
