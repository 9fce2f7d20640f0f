"""Runs the jobs, each in a thread of its own, in whichever process holds the planner's lock."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial

from hub.app.service.jobs import Job, all_jobs
from hub.core.errors import AidlineError
from hub.core.threads import in_background
from hub.store import Store, StoreUnavailable
from hub.store.heartbeats import beat
from hub.store.locks import sole_planner

log = logging.getLogger(__name__)

POLL_S = 0.1
_STANDBY_S = 1
_RETRY_S = 5


def running_jobs(store: Store) -> AbstractContextManager[None]:
    return in_background("planner", partial(_compete, store, all_jobs()))


def _compete(store: Store, jobs: dict[str, Job], stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            with sole_planner(store) as still_held:
                if still_held is not None:
                    log.info("This is the active planner.")
                    with _working(store, jobs) as workers:
                        while not stop.wait(POLL_S) and still_held():
                            versions = store.versions()
                            for worker in workers:
                                worker.notice(versions)
        except StoreUnavailable as error:
            log.warning("The planner waits. %s", error)
        stop.wait(_STANDBY_S)


@contextmanager
def _working(store: Store, jobs: dict[str, Job]) -> Iterator[list["_Worker"]]:
    versions = store.versions()
    workers = [_Worker(store, name, job, versions) for name, job in jobs.items()]
    try:
        yield workers
    finally:
        for worker in workers:
            worker.stopping = True
            worker.wake.set()
        for worker in workers:
            worker.thread.join()


class _Worker:
    def __init__(self, store: Store, name: str, job: Job, versions: dict[str, int]) -> None:
        self._store, self._name, self._job = store, name, job
        self._seen = self._followed(versions)
        self.stopping = False
        self.wake = threading.Event()
        self.thread = threading.Thread(target=self._work, name=f"job {name}", daemon=True)
        self.thread.start()

    def notice(self, versions: dict[str, int]) -> None:
        if (followed := self._followed(versions)) != self._seen:
            self._seen = followed
            self.wake.set()

    def _followed(self, versions: dict[str, int]) -> list[int]:
        return [versions.get(table.name, 0) for table in self._job.follows]

    def _work(self) -> None:
        failed = True  # so that the first success clears what an earlier run left
        while not self.stopping:
            self.wake.clear()
            started = time.monotonic()
            fault = self._run()
            if fault or failed:
                beat(self._store, f"job {self._name}", fault)
            failed = bool(fault)
            took = time.monotonic() - started
            # Back off briefly, so that a stream of scans cannot keep one job on a core.
            time.sleep(min(took / 2, 0.5))
            self.wake.wait(min(_RETRY_S, self._job.every_s) if fault else self._job.every_s)

    def _run(self) -> str:
        try:
            self._job.run(self._store)
        except AidlineError as error:
            log.warning("The job “%s” could not run: %s", self._name, error)
            return str(error)
        except Exception as error:
            log.exception("The job “%s” failed.", self._name)
            return f"{type(error).__name__}; the log has the details."
        return ""
