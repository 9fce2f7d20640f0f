import threading
from contextlib import ExitStack

from hub.app.service import job_runner
from hub.app.service.jobs import Job
from hub.store.heartbeats import hub_alerts
from hub.store.locks import sole_planner
from hub.store.tables.store import audit
from tests.support.programs import eventually


def test_only_one_holds_the_planner_s_lock_and_the_next_gets_it_after(store):
    with sole_planner(store) as first, sole_planner(store) as second:
        assert first()
        assert second is None

    def taken():
        with sole_planner(store) as third:
            return third is not None

    eventually(taken)


def test_a_job_follows_its_tables_and_its_failure_is_shown_until_it_works(sqlite_store, monkeypatch):
    broken, runs = threading.Event(), []

    def run(store):
        runs.append(store)
        if broken.is_set():
            raise ZeroDivisionError

    def change():
        with sqlite_store.write() as tx:
            tx.audit("test", "")

    def alerts():
        with sqlite_store.read() as tx:
            return [alert.title for alert in hub_alerts(tx)]

    monkeypatch.setattr(job_runner, "all_jobs", lambda: {"sample": Job(run, every_s=3600, follows=(audit,))})
    with ExitStack() as stack:
        stack.enter_context(job_runner.running_jobs(sqlite_store))
        eventually(lambda: runs)
        broken.set()
        change()
        assert eventually(alerts) == ["The job sample is failing"]
        broken.clear()
        change()
        eventually(lambda: not alerts())
