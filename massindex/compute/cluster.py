"""Run shard builds and searches on Dask distributed, over a folder that all workers share."""

import contextlib
import logging
import pickle
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from massindex.compute.extras import how_to_install
from massindex.compute.runner import Output, Runner, run_here
from massindex.compute.threads import thread_count
from massindex.errors import MassIndexError, cause_of, check_range

_PATIENCE = 10  # seconds, for a scheduler to answer
_WAIT_FOR_WORKERS = 120  # seconds without any worker, before giving up
_MOST_WORKERS = 256  # that are started on this computer


@contextlib.contextmanager
def connect(scheduler: str | None, workers: int | None) -> Iterator[Runner]:
    """The cluster at `scheduler`, or a new one of `workers` processes on loopback, or neither."""
    if scheduler is None and workers is None:
        yield run_here
        return
    if scheduler is not None and workers is not None:
        raise MassIndexError("--scheduler and --workers exclude each other")
    try:
        import distributed
    except ImportError:
        raise MassIndexError(
            f"a cluster needs Dask, the extra massindex[cluster]; {how_to_install('cluster')}"
        ) from None
    with contextlib.ExitStack() as stack:
        if workers is not None:
            cluster = _local_cluster(workers)
            stack.callback(_close, cluster)
            scheduler = cluster.scheduler_address
        try:
            client = distributed.Client(scheduler, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError):
            raise MassIndexError(
                f"no Dask scheduler answers at {scheduler}; check the address"
            ) from None
        share = max(thread_count(None) // workers, 1) if workers else None
        stack.callback(_close, client)
        yield _Cluster(client, share)


def _close(part: Any) -> None:
    """The work is done by now, so a worker that is slow to leave fails nothing."""
    with contextlib.suppress(OSError):  # which a time-out is
        part.close()


def _local_cluster(workers: int) -> Any:
    import distributed

    check_range("--workers", workers, 1, _MOST_WORKERS)
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,  # mapped pages would count as a worker's own, and get it killed
        silence_logs=logging.CRITICAL,
    )


def _run(job: bytes, threads: int | None) -> Any:
    """On a worker. Jobs travel as bytes, so that the scheduler never opens an index."""
    function, arguments = pickle.loads(job)
    return function(*arguments, thread_count(threads))


class _Cluster:
    def __init__(self, client: Any, threads: int | None) -> None:
        self._client = client
        self._threads = threads  # for each job; None for all of its worker's cores

    def _workers(self) -> list[str]:
        if not (addresses := sorted(self._client.nthreads())):
            try:
                self._client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
            except TimeoutError:
                raise MassIndexError(
                    "the Dask cluster has no workers; start some with `dask worker`"
                ) from None
            return self._workers()
        return addresses

    def _result(self, future: Any) -> Any:
        """Waits for as long as the cluster has workers."""
        while True:
            try:
                return future.result(timeout=_PATIENCE)
            except TimeoutError:
                self._workers()

    def __call__(
        self, function: Callable[..., Output], jobs: Sequence[tuple[Any, ...]], threads: int
    ) -> Iterator[Output]:
        import distributed

        # A shard goes to the same worker each time, where its pages are already in memory.
        # If that worker dies, Dask runs the job again on another.
        addresses = self._workers()
        futures = [
            self._client.submit(
                _run,
                pickle.dumps((function, job)),
                self._threads,
                pure=False,
                workers=[addresses[place % len(addresses)]],
                allow_other_workers=True,
            )
            for place, job in enumerate(jobs)
        ]
        try:
            yield from map(self._result, futures)
        except (
            distributed.KilledWorker,
            distributed.CancelledError,
            ImportError,
            OSError,
        ) as error:
            raise MassIndexError(
                f"the Dask cluster failed: {' '.join(cause_of(error).split())[:200]}"
            ) from None
