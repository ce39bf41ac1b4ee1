import threading

import pytest
from numba.core import event

Jobs = pytest.importorskip("massindex.web.jobs").Jobs


def test_a_job_says_when_it_waits_for_the_compiler():
    turn = threading.Barrier(2, timeout=30)

    def pause():
        turn.wait()
        turn.wait()

    def search(progress):
        progress("Searching", 1, 4)
        with event.trigger_event("numba:compile"):
            pause()
        pause()
        raise ValueError("no report is needed")

    job = Jobs().start(search, small=True, source="run")
    labels = []
    for _ in range(2):
        turn.wait()
        labels.append(job.stage.label.split()[0])
        turn.wait()
    assert labels == ["Compiling", "Searching"]
