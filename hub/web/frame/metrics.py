"""Prometheus metrics: this web process's requests, and what each area reads from the store."""

import shutil
import time
from collections.abc import Iterator

from flask import Flask, Response, current_app, g, request
from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from hub.store import Transaction
from hub.store.heartbeats import silence_s
from hub.web.frame.context import areas, current_store


def count_requests(app: Flask) -> None:
    registry = app.extensions["metrics"] = CollectorRegistry()
    ProcessCollector(registry=registry)
    seconds = Histogram(
        "aidline_request_seconds",
        "Time taken to answer a request.",
        ("route", "status"),
        registry=registry,
        buckets=(0.01, 0.05, 0.2, 1, 5),
    )

    @app.before_request
    def start() -> None:
        g.started = time.perf_counter()

    @app.after_request
    def stop(response: Response) -> Response:
        seconds.labels(str(request.url_rule), response.status_code).observe(time.perf_counter() - g.started)
        return response


def exposition(tx: Transaction) -> bytes:
    return generate_latest(_Everything(tx))


class _Everything(Collector):
    def __init__(self, tx: Transaction) -> None:
        self._tx = tx

    def collect(self) -> Iterator[Metric]:
        yield from current_app.extensions["metrics"].collect()
        silent = GaugeMetricFamily("aidline_part_silent_seconds", "Since a part's last heartbeat.", labels=["part"])
        for part, seconds in silence_s(self._tx).items():
            silent.add_metric([part], seconds)
        yield silent
        free = shutil.disk_usage(current_store().data).free
        yield GaugeMetricFamily("aidline_disk_free_bytes", "Free space in the hub's folder.", free)
        for area in areas():
            for read in area.metrics:
                yield from read(self._tx)
