"""The real gateway with its real drivers, on emulated hardware that the caller can handle."""

import re
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from msgspec.structs import replace

from edge.events import Mode
from edge.tags import BadTag, Format, canonical, describe
from gateway.config import Config, sections
from gateway.errors import GatewayError
from gateway.runner import Gateway
from gateway.station import COMMAND_LABELS, Outcome
from hardware.clock import Clock, SystemClock
from hardware.emulators.board import EmulatedBoard
from hardware.emulators.cable import SocketCable
from hardware.emulators.gps import EmulatedGps, LatLon
from hardware.emulators.keyboard import EmulatedScanner

_UID = re.compile(r"(?!08.{6}$)[0-9A-F]{8}([0-9A-F]{6}){0,2}")


class EmulatedGateway:
    """A Pi with an RC522, a barcode scanner, lights, and a GPS if it has a `position` or its config names one.

    Whatever hardware the config names is replaced by these. Use it in a `with` block.
    With `on_sockets`, as anywhere but on Linux, the scanner and the GPS are serial devices on loopback.
    """

    def __init__(
        self,
        config: Config,
        position: LatLon | None = None,
        *,
        clock: Clock | None = None,
        on_outcome: Callable[[Outcome], None] = lambda outcome: None,
        on_sockets: bool = sys.platform != "linux",
    ) -> None:
        self._on_sockets = on_sockets
        self.board = EmulatedBoard(doze_s=0.5)
        self.gps: EmulatedGps | None = None
        self._config = config
        self._position = position
        self._clock = clock or SystemClock()
        self._on_outcome = on_outcome
        self._hand = threading.Lock()  # one tag at a time
        self._heard = threading.Condition()
        self._outcomes: list[Outcome] = []
        self._left_at: dict[str, float] = {}

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            ports = Path(stack.enter_context(TemporaryDirectory(prefix="aidline-ports-")))
            self.scanner = SocketCable() if self._on_sockets else EmulatedScanner(ports / "scanner")
            stack.callback(self.scanner.unplug)
            if self._position is not None or self._config.gps is not None:
                self.gps = EmulatedGps(SocketCable() if self._on_sockets else ports / "gps", self._position)
                stack.callback(self.gps.close)
            self.gateway = stack.enter_context(Gateway(self._rewired(), self.board, self._clock, self._hear))
            self._close = stack.pop_all().close
        return self

    def __exit__(self, *_: object) -> None:
        self.board.stop_dozing()
        self._close()

    @property
    def mode(self) -> Mode:
        return self.gateway.station.mode

    @property
    def linked(self) -> bool:
        return self.gateway.sender is not None and self.gateway.sender.linked

    def present(self, text: str, timeout: float = 30) -> Outcome:
        """Holds a chip with this UID to the RC522, or scans any other text as a barcode, and waits for the signal."""
        with self._hand:
            self._wait_until_gone(text)
            with self._heard:
                self._outcomes.clear()
            uid = bytes.fromhex(text) if _UID.fullmatch(text.upper()) else None
            try:
                if uid:
                    self.board.rc522.hold(uid)
                else:
                    self._type(text)
                with self._heard:
                    if not self._heard.wait_for(lambda: self._outcomes, timeout):
                        raise GatewayError(f"The reader gave no signal for {text}")
                    return self._outcomes[0]
            finally:
                self.board.rc522.remove(uid or b"")
                self._left_at[_name_of(text)] = time.monotonic()

    def set_mode(self, mode: Mode) -> Outcome:
        """Scans the mode's command label."""
        return self.present(f"AIDLINE:{mode.upper()}")

    def press_button(self) -> None:
        with self._hand:
            self.board.press(sections.Signals().button)

    def cut_link(self) -> None:
        if self.gateway.sender is not None:
            self.gateway.sender.cut()

    def restore_link(self) -> None:
        if self.gateway.sender is not None:
            self.gateway.sender.restore()

    def _rewired(self) -> Config:
        chips = [reader for reader in self._config.reader if isinstance(reader, sections.Rc522Reader)]
        chip = replace(chips[0], bus=0, device=0, reset_pin=25) if chips else sections.Rc522Reader()
        scanner = (
            sections.SerialReader(path=self.scanner.port, format=Format.BARCODE)
            if isinstance(self.scanner, SocketCable)
            else sections.KeyboardReader(path=str(self.scanner.path), format=Format.BARCODE)
        )
        return replace(
            self._config,
            reader=(chip, scanner),
            gps=self.gps and sections.SerialGpsSource(path=self.gps.port.port),
            signals=sections.Signals(),
        )

    def _type(self, text: str) -> None:
        if not 0 < len(text.strip()) <= 300 or not text.replace("\x1d", "").isprintable():
            raise GatewayError("A barcode holds one line of 1 to 300 characters")
        if isinstance(self.scanner, SocketCable):
            self.scanner.send(f"{text}\r".encode())
            return
        try:
            self.scanner.scan(text)
        except ValueError as error:
            raise GatewayError(f"{text} cannot be scanned: {error}") from error

    def _wait_until_gone(self, text: str) -> None:
        """Waits out the debounce time, or the same tag presented again would get no signal."""
        gone_s = self._config.scanning.silence_s + 0.25
        now = time.monotonic()
        self._left_at = {name: at for name, at in self._left_at.items() if now - at < gone_s}
        name = _name_of(text)
        if name in self._left_at and name not in COMMAND_LABELS and not describe(name).is_product:
            time.sleep(self._left_at[name] + gone_s - now)

    def _hear(self, outcome: Outcome) -> None:
        self._on_outcome(outcome)
        with self._heard:
            self._outcomes = [*self._outcomes[:1], outcome]
            self._heard.notify_all()


def _name_of(text: str) -> str:
    if _UID.fullmatch(text.upper()):
        return text.upper()
    try:
        return canonical(text, Format.BARCODE)
    except BadTag:
        return text
