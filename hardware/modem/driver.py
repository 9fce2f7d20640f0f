"""A GSM modem on a serial port. Incoming texts stay in its storage until the caller has committed them."""

import re
import secrets
import time
from collections import defaultdict

from msgspec import Struct

from hardware.modem import pdu
from hardware.protocols import HardwareError
from hardware.serial_port import SerialPort

BAUD = 115_200

_SEND_TIMEOUT_S = 120
_PARTS_WAIT_S = 300  # for the rest of a long message
_REGISTERED = ("1", "5", "6", "7")  # at home or roaming, also "for SMS only"
_ERROR = re.compile(r"ERROR|\+(CM[ES]) ERROR: *(.*)")

_NO_CREDIT = "the network refused the text; check the SIM's credit"
_NO_NUMBER = "the network knows no such number"
_NO_SERVICE = "the modem has no signal"
_CAUSES = {
    "CMS 1": _NO_NUMBER,
    "CMS 8": _NO_CREDIT,
    "CMS 10": _NO_CREDIT,
    "CMS 21": _NO_CREDIT,
    "CMS 28": _NO_NUMBER,
    "CMS 30": _NO_NUMBER,
    "CMS 38": "the network is out of order",
    "CMS 42": "the network is congested",
    "CMS 50": _NO_CREDIT,
    "CMS 330": "the SIM has no message centre number; set it in a phone",
    "CMS 331": _NO_SERVICE,
    "CME 30": _NO_SERVICE,
    "CMS 332": "the network did not answer",
}


class NotSent(Exception):
    """The modem works, but this text did not leave. `hopeless` if trying again cannot help."""

    def __init__(self, cause: str, hopeless: bool = False) -> None:
        super().__init__(cause)
        self.hopeless = hopeless


class WrongPin(HardwareError):
    """The PIN must not be tried again, since three wrong tries lock the SIM."""


class _Refused(HardwareError):
    def __init__(self, command: str, code: str) -> None:
        super().__init__(f"the modem refused {command.partition('=')[0]}" + (f" with error {code}" if code else ""))
        self.code = code


class Received(Struct, frozen=True):
    """A whole text. `key` is the same whenever this one is read again, and `slots` are where it is stored."""

    sender: str
    text: str
    key: str
    slots: list[int]
    readable: bool = True


class Modem:
    def __init__(self, path: str, pin: str | None = None, timeout_s: float = 10) -> None:
        self._port = SerialPort(path, BAUD)
        self._timeout_s = timeout_s
        self._buffer = ""
        self._reference = secrets.randbelow(256)
        self._first_seen: dict[object, float] = {}
        try:
            self._wake()
            self._unlock(pin)
            self._set_up()
        except HardwareError:
            self.close()
            raise

    def close(self) -> None:
        self._port.close()

    def signal(self) -> int | None:
        """From 0 to 100, or None while the modem is not on a network."""
        states = (self._field(f"AT+{command}?", 1) for command in ("CREG", "CEREG"))
        if not any(state in _REGISTERED for state in states):
            return None
        strength = self._field("AT+CSQ", 0)
        return round(int(strength) / 31 * 100) if strength.isdigit() and int(strength) <= 31 else 0

    def send(self, number: str, text: str) -> None:
        self._reference += 1
        try:
            for part in pdu.encode_submit(number, text, self._reference):
                self._command(f"AT+CMGS={len(part) - 1}", prompt=True)
                self._port.write(part.hex().upper().encode() + b"\x1a")
                self._answer("AT+CMGS", _SEND_TIMEOUT_S)
        except ValueError as error:
            raise NotSent(str(error), hopeless=True) from error
        except _Refused as refused:
            cause = _CAUSES.get(refused.code, str(refused))
            raise NotSent(cause, hopeless=cause == _NO_NUMBER) from refused

    def received(self) -> list[Received]:
        """The texts in storage. One that lacks a part is held back for a while, unless the storage is full."""
        self._command("AT+CMGF=0")  # a modem that has restarted may be back in text mode
        whole, groups = [], defaultdict(list)
        for slot, data in self._stored():
            try:
                sms = pdu.decode(data)
            except ValueError as error:
                words = f"The modem received something that cannot be read, since {error}: {data.hex()}"
                whole.append(Received("", words, data.hex(), [slot], readable=False))
            else:
                groups[(sms.number, sms.reference, sms.parts) if sms.parts > 1 else slot].append((slot, sms))
        now = time.monotonic()
        self._first_seen = {name: self._first_seen.get(name, now) for name in groups}
        complete = {name for name, group in groups.items() if len({sms.part for _, sms in group}) == group[0][1].parts}
        stuck = bool(groups) and not complete and not whole and self._is_full()
        found = [
            group
            for name, group in groups.items()
            if name in complete or stuck or now - self._first_seen[name] > _PARTS_WAIT_S
        ]
        # Slots are reused, so their order is not the order of sending.
        for group in sorted(found, key=lambda group: group[0][1].sent_at or 0):
            first = min((sms for _, sms in group), key=lambda sms: sms.part)
            text = pdu.join([sms for _, sms in group])
            whole.append(Received(first.number, text, f"{first.sent_at}", [slot for slot, _ in group]))
        return whole

    def delete(self, text: Received) -> None:
        for slot in text.slots:
            self._command(f"AT+CMGD={slot}")

    def _wake(self) -> None:
        """Escape ends a text that an earlier program left half typed."""
        for _ in range(3):
            self._port.write(b"\x1b")
            try:
                self._command("ATE0", timeout_s=self._timeout_s / 5)
            except HardwareError:
                continue
            self._try("AT+CMEE=1")
            return
        raise HardwareError(f"no modem answers at {self._port.path}: a USB modem has several ports, so try the others")

    def _unlock(self, pin: str | None) -> None:
        try:
            state = self._command("AT+CPIN?")
        except _Refused as refused:
            busy = refused.code in ("CME 14", "CMS 314")
            raise HardwareError("the SIM is still starting" if busy else "the modem finds no SIM: put one in") from None
        if any("PUK" in line for line in state):
            raise HardwareError("the SIM is locked: put it in a phone and enter its PUK")
        if any("READY" in line for line in state):
            return
        if pin is None:
            raise HardwareError("the SIM needs its PIN: give it with --modem-pin")
        try:
            self._command(f'AT+CPIN="{pin}"')
        except _Refused:
            raise WrongPin("the SIM refused the PIN: start again with the right --modem-pin") from None

    def _set_up(self) -> None:
        try:
            self._command("AT+CMGF=0")
        except _Refused as refused:
            raise HardwareError("the modem is not ready for SMS, or has no PDU mode") from refused
        # One storage for reading and receiving, and no text handed over without being stored there.
        if not any(self._try(f"AT+CPMS={stores}") for stores in ('"SM","SM","SM"', '"ME","ME","ME"', '"SM"')):
            raise HardwareError("the SIM is still starting, or its message store cannot be used")
        if not self._try("AT+CNMI=2,1,0,0,0"):
            self._try("AT+CNMI=1,1,0,0,0")

    def _stored(self) -> list[tuple[int, bytes]]:
        """Incoming ones only: drafts and sent texts from the SIM's time in a phone are deleted to make room."""
        listing = "\n".join(self._command("AT+CMGL=4", timeout_s=3 * self._timeout_s))
        stored = []
        for slot, state, data in re.findall(r"\+CMGL: *(\d+), *(\d).*\n(?:[+^].*\n)*?((?:[0-9A-Fa-f]{2})+)", listing):
            if state in "01":
                stored.append((int(slot), bytes.fromhex(data)))
            else:
                self._try(f"AT+CMGD={slot}")
        return stored

    def _is_full(self) -> bool:
        used = self._field("AT+CPMS?", 1)
        return bool(used) and used == self._field("AT+CPMS?", 2)

    def _field(self, command: str, place: int) -> str:
        """One value of a query's answer, or "" where the modem does not know the query."""
        try:
            lines = self._command(command)
        except _Refused:
            return ""
        name = f"{command[2:].rstrip('?')}:"
        values = next((line.removeprefix(name).split(",") for line in reversed(lines) if line.startswith(name)), [])
        return values[place].strip() if place < len(values) else ""

    def _try(self, command: str) -> bool:
        try:
            self._command(command)
        except _Refused:
            return False
        return True

    def _command(self, command: str, *, prompt: bool = False, timeout_s: float | None = None) -> list[str]:
        self._port.read(0)  # what the modem said unasked
        self._buffer = ""
        self._port.write(f"{command}\r".encode())
        return self._answer(command, timeout_s or self._timeout_s, prompt)

    def _answer(self, command: str, timeout_s: float, prompt: bool = False) -> list[str]:
        """The lines before OK, among which may be some that the modem said unasked."""
        lines: list[str] = []
        deadline = time.monotonic() + timeout_s
        while (left := deadline - time.monotonic()) > 0:
            *ended, self._buffer = re.split("[\r\n]", self._buffer + self._port.read(left).decode("latin-1"))
            for line in filter(None, map(str.strip, ended)):
                if line == "OK":
                    return lines
                if error := _ERROR.fullmatch(line):
                    raise _Refused(command, f"{error[1]} {error[2]}" if error[1] else "")
                lines.append(line)
            if prompt and ">" in (self._buffer.strip(), *lines):
                self._buffer = ""
                return lines
        raise HardwareError("the modem has stopped answering: unplug it and plug it in again")
