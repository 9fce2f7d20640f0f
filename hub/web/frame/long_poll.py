"""Requests that wait for news. One thread watches the store for all of them."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from flask import current_app, request

from hub.core.language import language
from hub.store import Store, StoreUnavailable, Transaction
from hub.store.database import versions
from hub.store.tables.access import credentials
from hub.web import HOLD
from hub.web.frame.context import current_store

log = logging.getLogger(__name__)

_POLL_S = 0.15

HasNews = Callable[[Transaction, Mapping[str, int]], bool]


def wait_for_news(tx: Transaction, seconds: float, has_news: HasNews) -> None:
    """Keeps this GET's answer back, and answers it afresh if `has_news` turns true after a change to the store.

    The caller is then admitted again, so news never reaches a session that was revoked while it waited.
    """
    if seconds and (hold := request.environ.get(HOLD)):
        watcher: _Watcher = current_app.extensions.setdefault("long_poll", _Watcher(current_store()))
        hold(watcher.add(_Waiter(has_news, language.get(), _cursors(versions(tx)))), seconds)


class _Cursors(NamedTuple):
    everything: int
    credentials: int


def _cursors(counts: Mapping[str, int]) -> _Cursors:
    return _Cursors(sum(counts.values()), counts.get(credentials.name, 0))


@dataclass
class _Waiter:
    has_news: HasNews
    language: str
    seen: _Cursors

    def is_due(self, tx: Transaction, counts: Mapping[str, int], now: _Cursors) -> bool:
        before, self.seen = self.seen, now
        language.set(self.language)
        return before.credentials != now.credentials or self.has_news(tx, counts)


class _Watcher:
    """Its thread runs only while somebody waits. The server cancels a future whose time is up."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiters: dict[Future[None], _Waiter] = {}
        self._watching = False
        self._lock = threading.Lock()

    def add(self, waiter: _Waiter) -> Future[None]:
        future: Future[None] = Future()
        with self._lock:
            self._waiters[future] = waiter
            if not self._watching:
                threading.Thread(target=self._watch, name="long poll", daemon=True).start()
                self._watching = True
        return future

    def _watch(self) -> None:
        took = 0.0
        while True:
            time.sleep(min(max(_POLL_S, 2 * took), 1))
            with self._lock:
                self._waiters = {future: waiter for future, waiter in self._waiters.items() if not future.done()}
                if not (waiters := dict(self._waiters)):
                    self._watching = False
                    return
            started = time.thread_time()
            for future in self._with_news(waiters):
                with suppress(InvalidStateError):  # its time ran out just now
                    future.set_result(None)
            took = time.thread_time() - started

    def _with_news(self, waiters: Mapping[Future[None], _Waiter]) -> list[Future[None]]:
        """After a fault that is everybody, so that each gets the usual error."""
        try:
            with self._store.read() as tx:
                now = _cursors(counts := versions(tx))
                behind = ((future, waiter) for future, waiter in waiters.items() if waiter.seen != now)
                return [future for future, waiter in behind if waiter.is_due(tx, counts, now)]
        except StoreUnavailable:
            return list(waiters)
        except Exception:
            log.exception("The requests that wait for news could not be checked")
            return list(waiters)
