"""Checks each part of a gateway, and says what to do about each fault."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from enum import StrEnum
from pathlib import Path

from msgspec import Struct

from edge.events import Fix
from edge.nmea import EARLIEST_LIVE, NmeaDecoder
from edge.tags import BadTag, canonical
from gateway import drivers
from gateway.claim import AlreadyRunning, Claim, published_health
from gateway.config import Config, sections
from gateway.mote import Mote
from gateway.outbox import Outbox, OutboxError
from gateway.tracker import NO_FIX, NO_NMEA
from gateway.uplinks.check import check_links, check_mesh
from gateway.words import counted
from hardware.board import Board
from hardware.clock import Clock
from hardware.gps import SerialGps
from hardware.indicators import Panel
from hardware.protocols import HardwareError, Signal

_LOW_DISK_MB = 100
_SLOW_COMMIT_MS = 200
_CLOCK_SLACK_S = 60
_GPS_WAIT_S = 20  # enough to try each baud rate


class Verdict(StrEnum):
    OK = "ok"
    WARN = "warn"
    FAIL = "FAIL"


class Finding(Struct, frozen=True):
    part: str
    verdict: Verdict
    message: str


class Doctor:
    """Stores nothing and sends no event. With `listen_s`, it waits that long for a tag at each reader."""

    def __init__(self, config: Config, board: Board, clock: Clock, listen_s: float = 0) -> None:
        self._config = config
        self._board = board
        self._clock = clock
        self._listen_s = listen_s
        self._folder = Path(config.data)
        self._clock_error: tuple[float, str] | None = None
        self._mote_nmea = bytearray()
        self._gateway_runs = False

    def examine(self) -> Iterator[Finding]:
        with ExitStack() as stack:
            try:
                if self._folder.exists():
                    stack.enter_context(closing(Claim(self._folder)))
            except AlreadyRunning:
                self._gateway_runs = True
                yield from self._running_hardware()
            except OSError:
                yield from self._hardware()  # the check of the disk says why
            else:
                yield from self._hardware()
        yield self._disk()
        if os.access(self._config.outbox_path, os.W_OK):
            yield self._outbox()
        yield from self._links()
        yield self._check_clock()

    def _running_hardware(self) -> Iterator[Finding]:
        """Opening the devices would take scans away from the gateway, so it is asked instead."""
        health = published_health(self._folder)
        if health is None:
            yield Finding("reader", Verdict.WARN, "the gateway is starting; try again in a moment")
            return
        if self._listen_s:
            yield Finding("reader", Verdict.WARN, "the running gateway stores what it reads; stop it to try a tag")
        for part, state in (("reader", health.reader), ("gps", health.gps)):
            if part == "gps" and state in ("ok", NO_FIX) and (state == NO_FIX or health.fix_age_s is None):
                yield Finding(part, Verdict.WARN, NO_FIX)
            elif state == "ok":
                yield Finding(part, Verdict.OK, "works, says the running gateway")
            elif state is not None:
                yield Finding(part, Verdict.FAIL, state)

    def _hardware(self) -> Iterator[Finding]:
        config = self._config
        if not config.reader:
            verdict = Verdict.OK if config.gps else Verdict.FAIL
            yield Finding("reader", verdict, 'none in the config; to scan, add [[reader]] with driver = "rc522"')
        for reader in config.reader:
            try:
                yield self._mote(reader) if isinstance(reader, sections.MoteReader) else self._reader(reader)
            except (HardwareError, OSError) as error:
                yield Finding("reader", Verdict.FAIL, f"{error}{_candidates(reader)}")
        if config.signals is not None:
            yield self._signals(config.signals)
        if config.gps is not None:
            try:
                yield self._gps(config.gps)
            except (HardwareError, OSError) as error:
                yield Finding("gps", Verdict.FAIL, f"{error}{_candidates(config.gps)}")

    def _reader(self, reader: sections.Reader) -> Finding:
        if isinstance(reader, sections.StdinReader) and not self._listen_s:
            return Finding("reader", Verdict.OK, "standard input; --listen 10 tries a tag")
        with closing(drivers.open_reader(reader, self._board)) as device:
            deadline = time.monotonic() + self._listen_s
            while not (texts := drivers.tags_in(device.read(0.2), reader)) and time.monotonic() < deadline:
                pass
        return self._judge_read(reader, texts)

    def _mote(self, reader: sections.MoteReader) -> Finding:
        uids: list[str] = []
        deadline, beats = time.monotonic() + self._listen_s, 0
        with closing(Mote(reader.path, lambda uid, key: uids.append(uid), self._mote_nmea.extend)) as mote:
            while beats < 2 or (not uids and time.monotonic() < deadline):  # two beats, to hear its GPS too
                beats += mote.listen(0.5)
        return Finding("reader", Verdict.FAIL, mote.problem) if mote.problem else self._judge_read(reader, uids)

    def _judge_read(self, reader: sections.Reader, texts: list[str]) -> Finding:
        name = drivers.driver_name(reader)
        if not texts and self._listen_s:
            return Finding("reader", Verdict.WARN, f"{name} is there, but saw no tag in {self._listen_s:g} s")
        if not texts:
            return Finding("reader", Verdict.OK, f"{name} is there; --listen 10 tries a tag")
        try:
            return Finding("reader", Verdict.OK, f"{name} read {canonical(texts[0], drivers.format_of(reader))}")
        except BadTag as error:
            return Finding("reader", Verdict.FAIL, f"{name} read something, but {error}")

    def _signals(self, signals: sections.Signals) -> Finding:
        try:
            with closing(Panel(self._board, signals.pins(), lambda: None)) as panel:
                panel.signal(Signal.MODE)
                time.sleep(0.8)
        except HardwareError as error:
            return Finding("signals", Verdict.FAIL, str(error))
        return Finding("signals", Verdict.OK, "sent three beeps with green and red; if you missed one, check its wires")

    def _gps(self, gps: sections.Gps) -> Finding:
        recorded = isinstance(gps, sections.LogSource)
        decoder, fixes, how = NmeaDecoder(live=not recorded), list[Fix](), ""
        if isinstance(gps, sections.MoteSource):
            fixes = decoder.feed(bytes(self._mote_nmea))
        else:
            with closing(drivers.open_gps(gps)) as receiver:
                deadline = time.monotonic() + (3 if recorded else _GPS_WAIT_S)
                while not fixes and time.monotonic() < deadline:
                    fixes = decoder.feed(receiver.read(0.2))
                    if decoder.sentences:
                        deadline = min(deadline, time.monotonic() + 3)
                how = f" at {receiver.baud} baud" if isinstance(receiver, SerialGps) else ""
        if not decoder.sentences:
            return Finding("gps", Verdict.FAIL, "the log holds no NMEA" if recorded else NO_NMEA)
        if not fixes:
            return Finding("gps", Verdict.WARN, f"the receiver speaks{how}, but has {NO_FIX}")
        fix = fixes[-1]
        if fix.time is not None and not recorded:
            self._clock_error = self._clock.now() - fix.time, "GPS"
        return Finding("gps", Verdict.OK, f"fix at {fix.lat:.5f}, {fix.lon:.5f}{how}")

    def _disk(self) -> Finding:
        folder = next(path for path in (self._folder, *self._folder.absolute().parents) if os.path.lexists(path))
        try:
            with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
                began = time.monotonic()
                file.write(bytes(4096))
                os.fsync(file)
                commit_ms = (time.monotonic() - began) * 1000
            free_mb = shutil.disk_usage(folder).free // 2**20
        except OSError as error:
            advice = "free some space, run as the gateway's user, or change `data` in the config"
            return Finding("disk", Verdict.FAIL, f"cannot write in {folder} ({error.strerror}): {advice}")
        if free_mb < _LOW_DISK_MB:
            return Finding("disk", Verdict.WARN, f"only {free_mb} MB free in {folder}: delete something")
        if commit_ms > _SLOW_COMMIT_MS:
            return Finding("disk", Verdict.WARN, f"a write took {commit_ms:.0f} ms, so beeps come late: try a new card")
        return Finding("disk", Verdict.OK, f"{free_mb:,} MB free in {folder}; a write takes {commit_ms:.0f} ms")

    def _outbox(self) -> Finding:
        try:
            with closing(Outbox(self._config.outbox_path, self._clock, repair=False)) as outbox:
                backlog, problem = outbox.backlog(), outbox.problem
        except OutboxError as error:
            return Finding("outbox", Verdict.FAIL, str(error))
        waiting = f"waiting for the hub: {counted(backlog.scans, 'scan')} and {counted(backlog.fixes, 'position')}"
        return Finding(
            "outbox", Verdict.WARN if problem else Verdict.OK, f"{problem}; {waiting}" if problem else waiting
        )

    def _links(self) -> Iterator[Finding]:
        hub = self._config.hub
        if hub is None:
            yield Finding(
                "link", Verdict.FAIL, 'not enrolled: use "Add device" on the hub, then `aidline-gateway enrol`'
            )
            return
        mesh = self._config.mesh
        if not hub.urls and not mesh:
            yield Finding("link", Verdict.WARN, "[hub] has no urls, so events leave only by USB stick")
        checks = check_links(hub, self._clock)
        if mesh and self._gateway_runs:
            yield Finding("link", Verdict.WARN, "the running gateway holds the mesh node; stop it to try the mesh")
        elif mesh:
            checks.append(check_mesh(hub, mesh.path, self._clock))
        broken = Verdict.WARN if any(check.ok for check in checks) else Verdict.FAIL
        for check in checks:
            yield Finding("link", Verdict.OK if check.ok else broken, f"{check.url}: {check.message}")
            yield from (Finding("link", Verdict.WARN, f"{check.url}: {warning}") for warning in check.warnings)
            if check.clock_error_s is not None:
                self._clock_error = check.clock_error_s, "the hub"

    def _check_clock(self) -> Finding:
        advice = "the hub corrects the times of scans, and `sudo date -s` sets the clock"
        if self._clock_error is None:
            if self._clock.now() < EARLIEST_LIVE:
                return Finding("clock", Verdict.WARN, f"is years behind; {advice}")
            return Finding("clock", Verdict.WARN, "cannot be checked without the hub or a GPS fix")
        error, source = self._clock_error
        if abs(error) <= _CLOCK_SLACK_S:
            return Finding("clock", Verdict.OK, f"agrees with {source}")
        side = "ahead of" if error > 0 else "behind"
        return Finding("clock", Verdict.WARN, f"is {_duration(abs(error))} {side} {source}; {advice}")


def _duration(seconds: float) -> str:
    unit, size = next(pair for pair in (("days", 86400), ("hours", 3600), ("minutes", 60)) if seconds >= pair[1])
    return f"{seconds / size:.1f} {unit}"


def _candidates(section: sections.Reader | sections.Gps) -> str:
    """What is plugged in, where the path in the config leads nowhere."""
    if os.path.lexists(getattr(section, "path", "/")) or isinstance(section, sections.LogSource):
        return ""
    keyboard = isinstance(section, sections.KeyboardReader)
    found = sorted(Path("/dev").glob("input/by-id/*-event-kbd" if keyboard else "serial/by-id/*"))
    return f". Plugged in: {', '.join(map(str, found))}" if found else ""
