"""Our RC522 driver. It sleeps between polls, and lets the chip's timer say when no tag has answered."""

import time
from collections.abc import Iterator

from hardware.board import Board, Output, output
from hardware.protocols import HardwareError
from hardware.rc522 import registers as r
from hardware.rc522.iso14443 import Answer, anyone_there, inventory

_SETUP = (
    (r.T_MODE, r.TIMER_AUTO),
    (r.T_PRESCALER, 169),  # a tick of 25 µs
    (r.T_RELOAD_HIGH, 0),
    (r.T_RELOAD_LOW, 39),  # 1 ms; a tag starts to answer within 0.1 ms
    (r.TX_ASK, r.FORCE_100_ASK),
)
_ANTENNA_OFF = 0x80
_ANSWER_S = 0.0013
_POWER_S = 0.005  # what a tag needs to lose its power
_STATUS = [r.READ | register << 1 for register in (r.COM_IRQ, r.ERROR, r.FIFO_LEVEL, r.COLL)] + [0]
# The chip can stop reading with its registers intact, which looks like an empty field, so it is reset this often.
_REFRESH_S = 5.0
NO_ANSWER = "the RC522 does not answer: check its seven wires, and that it is on 3.3 V"


class Rc522:
    def __init__(
        self, board: Board, bus: int = 0, device: int = 0, reset_pin: int | None = 25, poll_s: float = 0.03
    ) -> None:
        self._poll_s = poll_s
        self._round: Iterator[bytes] | None = None
        self._reset: Output | None = None
        self._spi = board.spi(bus, device)
        try:
            if reset_pin is not None:
                self._reset = output(board, reset_pin)  # starts low, which resets even a chip that ignores SPI
                time.sleep(0.001)
                self._reset.on()
            self._set_up()
        except (HardwareError, OSError):
            self.close()
            raise

    def read(self, timeout: float) -> list[str]:
        deadline = time.monotonic() + timeout
        while True:
            if self._round is None:
                time.sleep(self._poll_s)  # also lets tags power up
                self._round = inventory(self._exchange) if anyone_there(self._exchange) else None
            if self._round is not None:
                # One tag at a time: the search for more goes on at the next call, so the beep does not wait for it.
                if uid := next(self._round, None):
                    self._refresh_at = time.monotonic() + _REFRESH_S
                    return [uid.hex().upper()]
                self._round = None
                self._restart_tags()
            now = time.monotonic()
            if now >= self._refresh_at:
                self._set_up()
            if now >= deadline:
                return []

    def close(self) -> None:
        if self._reset is not None:
            self._reset.close()
        self._spi.close()

    def _set_up(self) -> None:
        self._write(r.COMMAND, r.SOFT_RESET)
        for _ in range(25):  # the chip ignores writes until its crystal runs
            time.sleep(0.004)
            for register, value in _SETUP:
                self._write(register, value)
            if all(self._spi.xfer2([r.READ | register << 1, 0])[1] == value for register, value in _SETUP):
                self._write(r.COLL, 0)
                self._write(r.TX_CONTROL, _ANTENNA_OFF | r.ANTENNA)
                self._refresh_at = time.monotonic() + _REFRESH_S
                return
        raise HardwareError(NO_ANSWER)

    def _restart_tags(self) -> None:
        self._write(r.TX_CONTROL, _ANTENNA_OFF)
        time.sleep(_POWER_S)
        self._write(r.TX_CONTROL, _ANTENNA_OFF | r.ANTENNA)

    def _exchange(self, frame: bytes, last_bits: int) -> Answer | None:
        transfer = self._spi.xfer2
        align = last_bits if len(frame) > 1 else 0  # an answer carries on inside the split byte of a UID
        transfer([r.COMMAND << 1, r.IDLE])
        transfer([r.COM_IRQ << 1, 0x7F])
        transfer([r.FIFO_LEVEL << 1, r.FLUSH])
        transfer([r.FIFO_DATA << 1, *frame])
        transfer([r.COMMAND << 1, r.TRANSCEIVE])
        transfer([r.BIT_FRAMING << 1, r.START_SEND | align << 4 | last_bits])
        for _ in range(20):
            time.sleep(_ANSWER_S)
            _, flags, errors, length, collision = transfer(list(_STATUS))
            if flags & (r.RX_DONE | r.TIMED_OUT):
                break
        else:
            raise HardwareError("the RC522 has stopped answering: check its wires and the power supply")
        if flags == 0xFF:  # the top bit always reads 0, so this is a loose wire
            raise HardwareError(NO_ANSWER)
        if not flags & r.RX_DONE or not 0 < length <= 5:
            return None
        data = bytes(transfer([r.READ | r.FIFO_DATA << 1] * length + [0])[1:])
        if errors & r.COLLISION:
            return Answer(data, 0 if collision & r.POSITION_UNKNOWN else (collision - 1) & 0x1F)
        return None if errors & (r.OVERFLOW | r.PARITY | r.PROTOCOL) else Answer(data)

    def _write(self, register: int, value: int) -> None:
        self._spi.xfer2([register << 1, value])
