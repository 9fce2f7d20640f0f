"""A whole gateway, put together from its config. It keeps no global state, so a process can hold many."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any, Self

from edge.events import Health
from edge.tags import Format, load_decoder
from gateway import drivers
from gateway.claim import Claim
from gateway.config import Config, sections
from gateway.config.hub import HubConfig
from gateway.mote import Mote
from gateway.outbox import Outbox
from gateway.station import Outcome, Station
from gateway.tracker import Tracker
from gateway.uplinks.mesh import MeshSender
from gateway.uplinks.sender import Sender
from gateway.worker import Worker
from hardware.board import Board
from hardware.clock import Clock
from hardware.indicators import Panel, TerminalBell
from hardware.mesh.radio import MeshRadio
from hardware.protocols import GpsReceiver, HardwareError, Indicator, TagReader

log = logging.getLogger(__name__)

_WAIT_S = 0.5  # the longest that stopping has to wait for a device


class Gateway:
    """Runs, in threads of its own, inside a `with` block."""

    def __init__(
        self, config: Config, board: Board, clock: Clock, on_outcome: Callable[[Outcome], None] = lambda outcome: None
    ) -> None:
        self.config = config
        self.sender: Sender | None = None
        self.mesh: MeshSender | None = None
        self._board = board
        self._clock = clock
        self._on_outcome = on_outcome
        self._stopping = threading.Event()
        self._readers: list[Worker[Any]] = []
        self._gps: Worker[GpsReceiver] | None = None
        self._radio: Worker[MeshRadio] | None = None
        self._tracker: Tracker | None = None
        self._station: Station | None = None
        self._panel_problem: str | None = None

    def __enter__(self) -> Self:
        config, folder = self.config, Path(self.config.data)
        with ExitStack() as stack:
            self._claim = stack.enter_context(closing(Claim(folder)))
            max_bytes = config.max_outbox_mb and config.max_outbox_mb * 2**20
            self.outbox = stack.enter_context(closing(Outbox(config.outbox_path, self._clock, max_bytes=max_bytes)))
            indicator = stack.enter_context(closing(self._open_indicator()))
            self._station = Station(
                self.outbox, indicator, self._clock, config.scanning, config.commands, folder / "mode", self._on_outcome
            )
            stack.callback(self._stop_workers)
            if config.gps is not None:
                self._start_gps(config.gps)
            for reader in config.reader:
                self._start_reader(reader)
            if config.hub is not None:
                self._start_senders(config.hub, indicator, stack)
            self._close = stack.pop_all().close
        return self

    def __exit__(self, *_: object) -> None:
        self.stop_reading()
        self._close()

    def stop_reading(self) -> None:
        """Returns at once. Called on many gateways before they are closed, it lets them wind down together."""
        self._stopping.set()

    @property
    def station(self) -> Station:
        assert self._station is not None, "the gateway has not been started"
        return self._station

    @property
    def alive(self) -> bool:
        return all(worker.alive for worker in self.workers) and (self.sender is None or self.sender.alive)

    def health(self) -> Health:
        problems = [worker.problem for worker in self._readers] + [self._panel_problem]
        if self._radio is not None and self._radio.problem:
            problems.append(f"no mesh: {self._radio.problem}")
        reader = "; ".join(filter(None, problems)) or ("ok" if self._readers else None)
        if self._tracker is None:
            return Health(reader)
        gps = (self._gps and self._gps.problem) or self._tracker.problem or "ok"
        return Health(reader, gps, self._tracker.fix_age_s, self._tracker.dropped_lines)

    def publish_health(self) -> None:
        self._claim.publish(self.health())

    def _open_indicator(self) -> Indicator:
        if self.config.signals is not None:
            try:
                return Panel(self._board, self.config.signals.pins(), self._button_pressed)
            except HardwareError as error:  # better to scan in silence than not at all
                self._panel_problem = f"no lights or buzzer: {error}"
                log.warning(self._panel_problem)
        return TerminalBell()

    def _button_pressed(self) -> None:
        if self._station is not None:
            self._station.next_mode()

    def _start_senders(self, hub: HubConfig, indicator: Indicator, stack: ExitStack) -> None:
        def show_link(_: bool) -> None:
            indicator.show_link(sender.linked or (self.mesh is not None and self.mesh.linked))

        self.sender = sender = Sender(self.outbox, hub, self.health, show_link)
        stack.enter_context(sender)
        if self.config.mesh is not None:
            self.mesh = MeshSender(self.outbox, hub, self.config.mesh, self.health, lambda: sender.linked, show_link)
            self._radio = Worker("Mesh", self.mesh.open_radio, self.mesh.step, self._stopping)

    def _start_gps(self, gps: sections.Gps) -> None:
        recorded = isinstance(gps, sections.LogSource)
        self._tracker = tracker = Tracker(self.outbox, self._clock, self.config.reporting, recorded=recorded)

        def step(worker: Worker[GpsReceiver], receiver: GpsReceiver) -> None:
            if data := receiver.read(_WAIT_S):
                worker.works()
                tracker.feed(data)

        if not isinstance(gps, sections.MoteSource):
            self._gps = Worker("GPS", partial(drivers.open_gps, gps), step, self._stopping)

    def _start_reader(self, reader: sections.Reader) -> None:
        name, format = f"Reader {drivers.driver_name(reader)}", drivers.format_of(reader)
        load_decoder(format)

        def step(worker: Worker[TagReader], device: TagReader) -> None:
            lines = device.read(_WAIT_S)
            worker.works()
            if lines:
                self.station.read(drivers.tags_in(lines, reader), format)

        if isinstance(reader, sections.MoteReader):
            self._readers.append(Worker(name, partial(self._open_mote, reader.path), _hear_mote, self._stopping))
        else:
            self._readers.append(Worker(name, partial(drivers.open_reader, reader, self._board), step, self._stopping))

    def _open_mote(self, path: str) -> Mote:
        tracker = self._tracker if isinstance(self.config.gps, sections.MoteSource) else None
        return Mote(
            path,
            on_scan=lambda uid, key: self.station.read([uid], Format.HEX, once=key),
            on_nmea=tracker.feed if tracker else lambda line: None,
        )

    @property
    def workers(self) -> list[Worker[Any]]:
        others: list[Worker[Any] | None] = [self._gps, self._radio]
        return [*self._readers, *filter(None, others)]

    def _stop_workers(self) -> None:
        self.stop_reading()
        for worker in self.workers:
            worker.join()


def _hear_mote(worker: Worker[Mote], mote: Mote) -> None:
    if mote.listen(_WAIT_S):
        worker.works(but=mote.problem)
