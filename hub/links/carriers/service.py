"""Runs the carriers that the hub was started with, each in a thread that opens its device again when it fails."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from msgspec import structs

from gateway.worker import Worker
from hub.core.options import Options
from hub.links.carriers.mesh import MeshCarrier
from hub.links.carriers.modem import ModemCarrier
from hub.links.carriers.status import EVERY_S, CarrierStatus, remove_status, save_status, sentence
from hub.links.ingest.intake import Intake
from hub.links.texts.steps import Perform
from hub.store import Store, StoreUnavailable


@contextmanager
def running_carriers(store: Store, options: Options, perform: Perform) -> Iterator[None]:
    stopping = threading.Event()
    with Intake(store) as intake:
        carriers: list[ModemCarrier | MeshCarrier] = []
        if options.modem:
            carriers.append(ModemCarrier(store, perform, stopping, options.modem, options.modem_pin))
        if options.mesh:
            carriers.append(MeshCarrier(store, perform, intake, options.mesh))
        workers = {carrier: Worker[Any](carrier.name, carrier.open, carrier.step, stopping) for carrier in carriers}
        reporter = threading.Thread(target=_report, args=(store, workers, stopping), name="carriers", daemon=True)
        reporter.start()
        try:
            yield
        finally:
            stopping.set()
            reporter.join()
            for worker in workers.values():
                worker.join()


def _report(store: Store, workers: dict[ModemCarrier | MeshCarrier, Worker[Any]], stopping: threading.Event) -> None:
    saved: list[CarrierStatus] = []
    saved_at = 0.0
    while not stopping.wait(0.25):
        statuses = [
            structs.replace(carrier.status, detail="", problem=sentence(worker.problem))
            if worker.problem
            else carrier.status
            for carrier, worker in workers.items()
        ]
        if statuses != saved or time.monotonic() - saved_at > EVERY_S:
            with suppress(StoreUnavailable), store.write() as tx:
                for status in statuses:
                    save_status(tx, status)
                saved, saved_at = statuses, time.monotonic()
    with suppress(StoreUnavailable), store.write() as tx:
        for carrier in workers:
            remove_status(tx, carrier.name)
