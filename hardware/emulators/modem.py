"""A GSM modem with a SIM, at its AT commands (3GPP TS 27.005 and 27.007), and the network behind it."""

import re
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable

from hardware.emulators.cable import Cable, SocketCable
from hardware.modem import pdu

_UNREAD, _READ, _ALL = 0, 1, 4
_FIXED_ANSWERS = {
    "+CGMI": "Aidline",
    "+CGMM": "Emulated modem",
    "+CGMR": "1",
    "+CGSN": "000000000000000",
    "+CIMI": "001010000000001",
    "+CMGF=?": "+CMGF: (0)",
    "+CMGF?": "+CMGF: 0",
    "+CSCS?": '+CSCS: "GSM"',
    "+CSCS=?": '+CSCS: ("GSM")',
    "+CSCA?": '+CSCA: "+15555550100",145',
    "+CPMS=?": '+CPMS: ("SM"),("SM"),("SM")',
    "+CNMI=?": "+CNMI: (0-2),(0,1),(0),(0),(0)",
}
_ACCEPTED = re.compile(r'|Z|\+CMEE=\d|\+CFUN=1|\+CSCS="GSM"|\+CNMI=[\d,]*')
_NEEDS_SIM = re.compile(r"\+(CMG|CPMS|CNMI|CSCA|CIMI)")


class _Error(Exception):
    """Its argument is the modem's final line."""


class EmulatedModem:
    """`sent` holds the whole texts that left, as (number, text). Set `signal` to 0 to lose the network.

    A text that arrives while the SIM is full or the signal is gone waits in the network, as a real one does.
    """

    def __init__(self, cable: Cable | None = None, *, pin: str | None = None, slots: int = 20) -> None:
        self.cable = cable or SocketCable()
        self.sent: list[tuple[str, str]] = []
        self.on_sent: Callable[[str, str], None] = lambda number, text: None
        self.signal = 20
        self.has_sim = True
        self.refusal: int | None = None  # the +CMS ERROR with which the network refuses every text
        self.pin_tries = 3
        self.stored: dict[int, tuple[int, bytes]] = {}
        self._pin = pin
        self._slots = slots
        self._in_network: deque[bytes] = deque()
        self._parts: dict[tuple[str, int], list[pdu.Sms]] = defaultdict(list)
        self._reference = 0
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._power_on()
        self._thread = threading.Thread(target=self._run, name="emulated modem", daemon=True)
        self._thread.start()

    @property
    def port(self) -> str:
        return self.cable.port

    def receive(self, sender: str, text: str, sent_at: float | None = None) -> None:
        """Somebody texts this modem."""
        with self._lock:
            self._reference += 1
            self.receive_pdus(pdu.encode_deliver(sender, text, self._reference, sent_at or time.time()))

    def receive_pdus(self, pdus: list[bytes]) -> None:
        with self._lock:
            self._in_network.extend(pdus)
            self._deliver()

    def unplug(self) -> None:
        self.cable.unplug()

    def plug_in(self) -> None:
        with self._lock:
            self._power_on()
            self.cable.plug_in()

    def close(self) -> None:
        self._closing.set()
        self.cable.unplug()
        self._thread.join()

    def _power_on(self) -> None:
        self._locked = self._pin is not None
        self._echo, self._announce = True, False
        self._typed = ""
        self._expected: int | None = None  # the length of the PDU being typed

    def _run(self) -> None:
        while not self._closing.is_set():
            data = self.cable.received(0.25)
            with self._lock:
                if data and self._echo:
                    self.cable.send(data)
                for letter in data.decode("latin-1"):
                    self._hear(letter)
                self._deliver()

    def _hear(self, letter: str) -> None:
        if letter == "\x1b":
            if self._expected is not None:
                self._say("OK")
            self._typed, self._expected = "", None
        elif letter != ("\r" if self._expected is None else "\x1a"):
            self._typed = self._typed[-1000:] + letter
        else:
            typed, self._typed = self._typed.strip(), ""
            try:
                if self._expected is not None:
                    self._say(self._submit(typed), "OK")
                elif (start := typed.upper().find("AT")) >= 0:
                    lines = self._obey(typed[start + 2 :].upper())
                    self._say(*lines, "OK") if self._expected is None else self.cable.send(b"\r\n> ")
            except _Error as error:
                self._say(str(error))

    def _say(self, *lines: str) -> None:
        self.cable.send("".join(f"\r\n{line}\r\n" for line in lines).encode())

    def _obey(self, command: str) -> list[str]:
        if _NEEDS_SIM.match(command) and (self._locked or not self.has_sim):
            raise _Error(f"+CMS ERROR: {311 if self.has_sim else 310}")
        if command in _FIXED_ANSWERS:
            return [_FIXED_ANSWERS[command]]
        if command in ("E0", "E1"):
            self._echo = command == "E1"
            return []
        if _ACCEPTED.fullmatch(command) or command == "+CMGF=0":
            self._announce |= command.startswith("+CNMI=") and ",1" in command
            return []
        if command.startswith("+CPIN"):
            return self._pin_command(command)
        if command == "+CSQ":
            return [f"+CSQ: {self.signal or 99},99"]
        if command == "+CREG?":
            return [f"+CREG: 0,{1 if self._on_network else 2}"]
        return self._storage_command(command)

    def _pin_command(self, command: str) -> list[str]:
        if not self.has_sim:
            raise _Error("+CME ERROR: 10")
        if command == "+CPIN?":
            return [f"+CPIN: {'SIM PUK' if not self.pin_tries else 'SIM PIN' if self._locked else 'READY'}"]
        if not self._locked or not self.pin_tries:
            raise _Error("+CME ERROR: 3")
        if command != f'+CPIN="{self._pin}"':
            self.pin_tries -= 1
            raise _Error("+CME ERROR: 16")
        self._locked, self.pin_tries = False, 3
        return []

    def _storage_command(self, command: str) -> list[str]:
        room = f"{len(self.stored)},{self._slots}"
        if command == "+CPMS?":
            return ["+CPMS: " + ",".join([f'"SM",{room}'] * 3)]
        if re.fullmatch(r'\+CPMS="SM"(,"SM"){0,2}', command):
            return ["+CPMS: " + ",".join([room] * 3)]
        if not (found := re.fullmatch(r"\+CMG([LRDS])=(\d+)", command)):
            raise _Error("ERROR")
        action, number = found[1], int(found[2])
        if action == "S":
            self._expected = number
            return []
        if action == "L":
            slots = [slot for slot in sorted(self.stored) if number in (_ALL, self.stored[slot][0])]
            return [self._read(slot, f"+CMGL: {slot},") for slot in slots]
        if not 1 <= number <= self._slots or (action == "R" and number not in self.stored):
            raise _Error("+CMS ERROR: 321")
        if action == "R":
            return [self._read(number, "+CMGR: ")]
        self.stored.pop(number, None)
        return []

    def _read(self, slot: int, heading: str) -> str:
        state, data = self.stored[slot]
        self.stored[slot] = (state or _READ, data)
        return f"{heading}{state},,{len(data) - 1 - data[0]}\r\n{data.hex().upper()}"

    def _submit(self, typed: str) -> str:
        expected, self._expected = self._expected, None
        try:
            data = bytes.fromhex(typed)
            sms = pdu.decode(data)
        except ValueError:
            raise _Error("+CMS ERROR: 304") from None
        if len(data) - 1 - data[0] != expected:
            raise _Error("+CMS ERROR: 304")
        if self.refusal or not self._on_network:
            raise _Error(f"+CMS ERROR: {self.refusal or 331}")
        parts = self._parts[sms.number, sms.reference]
        parts.append(sms)
        if len({part.part for part in parts}) == sms.parts:
            self.sent.append((sms.number, pdu.join(self._parts.pop((sms.number, sms.reference)))))
            self.on_sent(*self.sent[-1])
        return f"+CMGS: {len(self.sent) % 256}"

    @property
    def _on_network(self) -> bool:
        return self.signal > 0 and self.has_sim and not self._locked

    def _deliver(self) -> None:
        while self._in_network and self._on_network and len(self.stored) < self._slots:
            slot = min(set(range(1, self._slots + 1)) - set(self.stored))
            self.stored[slot] = (_UNREAD, self._in_network.popleft())
            if self._announce:
                self._say(f'+CMTI: "SM",{slot}')
