"""Ingest and the planner, run in this process. As a program, this is the child that `children.py` starts."""

import gc
import logging
import os
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from hub.core.errors import AidlineError
from hub.core.options import Options
from hub.core.system import lower_priority
from hub.store import Store, heartbeats

READY = b"ready\n"
STOP = b"stop\n"


def start_logging(level: int = logging.INFO) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("hub").setLevel(level)


def collect_garbage_less_often() -> None:
    """Raises the GC threshold: at the default, reading a few thousand rows triggers a slow full collection."""
    gc.set_threshold(50_000)


@contextmanager
def running_part(part: str, store: Store, options: Options) -> Iterator[None]:
    # Imported here, so that neither part carries the other's libraries.
    if part == "ingest":
        from hub.links.ingest.service import running

        work: AbstractContextManager[object] = running(store, options)
    else:
        from hub.app.service.job_runner import running_jobs

        work = running_jobs(store)
    stop = threading.Event()

    def keep_beating() -> None:
        while not stop.wait(heartbeats.EVERY_S):
            heartbeats.beat(store, part)

    with work:
        heartbeats.beat(store, part)
        threading.Thread(target=keep_beating, name="heartbeat", daemon=True).start()
        try:
            yield
        finally:
            stop.set()


def _as_child() -> None:
    part, options, log_level = pickle.load(sys.stdin.buffer)
    start_logging(log_level)
    collect_garbage_less_often()
    if part == "planner":
        lower_priority()  # planning gives way to scans and pages
    try:
        with Store(options.data, options.database) as store, running_part(part, store, options):
            os.write(1, READY)
            if sys.stdin.buffer.readline() != STOP:
                os._exit(1)  # The parent was killed, and its successor needs our ports.
    except AidlineError as error:
        os.write(1, f"{error}\n".encode())
        sys.exit(1)


if __name__ == "__main__":
    _as_child()
