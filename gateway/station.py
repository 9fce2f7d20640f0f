"""Where a read becomes a scan. The beep comes after the commit, so a scan that beeped cannot be lost."""

import logging
import os
import threading
from collections.abc import Callable, Mapping
from pathlib import Path

from msgspec import Struct

from edge.debounce import Debouncer, Sighting
from edge.events import Mode, Scan
from edge.tags import BadTag, Format, canonical, describe
from gateway.config.sections import Scanning
from gateway.outbox import NotStored, Outbox
from hardware.clock import Clock
from hardware.protocols import Indicator, Signal

log = logging.getLogger(__name__)

COMMAND_LABELS = {f"AIDLINE:{mode.upper()}": mode for mode in Mode}
_LOUDEST_FIRST = (Signal.FAILED, Signal.MODE, Signal.STORED, Signal.REPEATED)


class Outcome(Struct, frozen=True):
    signal: Signal
    mode: Mode
    tag: str = ""
    cause: str = ""

    def __str__(self) -> str:
        return " ".join(part for part in (self.signal, self.mode, self.tag, self.cause and f"({self.cause})") if part)


class Station:
    """Shared by the threads of all readers and the button."""

    def __init__(
        self,
        outbox: Outbox,
        indicator: Indicator,
        clock: Clock,
        rules: Scanning,
        commands: Mapping[str, Mode],
        mode_file: Path,
        on_outcome: Callable[[Outcome], None],
    ) -> None:
        self._outbox = outbox
        self._indicator = indicator
        self._clock = clock
        self._modes = rules.modes
        self._commands = {_as_read(tag).upper(): mode for tag, mode in commands.items()}
        self._mode_file = mode_file
        self._on_outcome = on_outcome
        self._things = Debouncer(rules.silence_s, rules.repeat_s)
        self._others = Debouncer(rules.silence_s, rules.silence_s)  # command tags and unreadable ones
        self._lock = threading.Lock()
        self.mode = self._remembered_mode()
        indicator.show_mode(self.mode)

    def read(self, texts: list[str], format: Format, once: str | None = None) -> Signal | None:
        """Stores in one commit what is new among these, and gives one signal for them all.

        `once` is for a reader that sends a scan until it is answered, and names that scan.
        """
        with self._lock:
            now = self._clock.monotonic()
            judged = [self._judge(text, format, now, arrived=once is not None) for text in texts]
            scans = [scan for scan in judged if isinstance(scan, Scan)]
            stored = iter(self._store(scans, once) if scans else ())
            return self._announce([next(stored) if isinstance(each, Scan) else each for each in judged if each])

    def next_mode(self) -> None:
        with self._lock:
            position = self._modes.index(self.mode) + 1 if self.mode in self._modes else 0
            self._announce([self._switch(self._modes[position % len(self._modes)])])

    def _judge(self, text: str, format: Format, now: float, arrived: bool) -> Scan | Outcome | None:
        if mode := COMMAND_LABELS.get(text.upper()[3 if text.startswith("]") else 0 :]):
            return self._switch(mode)
        try:
            tag = canonical(text, format)
        except BadTag as error:
            # A chip may rest on the reader; a barcode comes once for each pull of the trigger.
            fresh = self._is_fresh(text, now) or arrived or format in (Format.GS1, Format.BARCODE)
            return Outcome(Signal.FAILED, self.mode, cause=str(error)) if fresh else None
        if mode := self._commands.get(tag.upper()):
            return self._switch(mode) if self._is_fresh(tag, now) or arrived else None
        if tag.startswith("(") and describe(tag).is_product:  # asking about an EPC would load the GS1 tables
            return Scan(tag, self.mode)
        match self._things.see(tag, self.mode, now, arrived=arrived):
            case Sighting.NEW:
                return Scan(tag, self.mode)
            case Sighting.REPEATED:
                return Outcome(Signal.REPEATED, self.mode, tag)
        return None

    def _is_fresh(self, text: str, now: float) -> bool:
        fresh = self._others.see(text, self.mode, now) is Sighting.NEW
        self._others.stored(text, self.mode)
        return fresh

    def _store(self, scans: list[Scan], once: str | None) -> list[Outcome]:
        try:
            self._outbox.append(*scans, once=once)
        except NotStored as error:
            return [Outcome(Signal.FAILED, scan.mode, scan.tag, str(error)) for scan in scans]
        for scan in scans:
            self._things.stored(scan.tag, scan.mode)
        return [Outcome(Signal.STORED, scan.mode, scan.tag) for scan in scans]

    def _announce(self, outcomes: list[Outcome]) -> Signal | None:
        if not outcomes:
            return None
        signal = min((outcome.signal for outcome in outcomes), key=_LOUDEST_FIRST.index)
        self._indicator.signal(signal)
        for outcome in outcomes:
            self._on_outcome(outcome)
        return signal

    def _switch(self, mode: Mode) -> Outcome:
        # Kept on disk, or a restart in the middle of loading a truck would turn issues into receipts.
        if mode is not self.mode:
            try:
                _overwrite(self._mode_file, f"{mode:<15}\n")
            except OSError as error:
                log.warning("The mode will not survive a restart: %s", error)
        self.mode = mode
        self._indicator.show_mode(mode)
        return Outcome(Signal.MODE, mode)

    def _remembered_mode(self) -> Mode:
        try:
            mode = Mode(self._mode_file.read_text(encoding="utf-8").strip())
        except (OSError, ValueError):
            return self._modes[0]
        return mode if len(self._modes) > 1 else self._modes[0]


def _as_read(tag: str) -> str:
    """A chip's UID may be written in the config with colons or spaces."""
    try:
        return canonical(tag, Format.HEX)
    except BadTag:
        return tag


def _overwrite(path: Path, text: str) -> None:
    """In place, so that it also works on a full disk."""
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file)
