"""The demo's links beyond Wi-Fi: a LoRa mesh for one truck, and an SMS modem for one responder."""

import re
import time
from typing import Self

from hardware.emulators.mesh import Air, EmulatedNode
from hardware.emulators.modem import EmulatedModem
from hub.app.demo import surat

_CHANNEL_KEY = bytes(range(32))
_ANSWERS = (("OK", 30), ("DONE", 300))  # so many seconds after the text, unless the visitor has taken the phone


class Radios:
    def __init__(self) -> None:
        self.air = Air(region=10, key=_CHANNEL_KEY)  # India's band
        self.hub_node = EmulatedNode(self.air, "Hub")
        self.truck_node = EmulatedNode(self.air, "Truck")
        self.modem = EmulatedModem()
        self.modem.on_sent = self._phone_rings
        self._answers: list[tuple[float, str]] = []
        self._visitor_has_phone = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.modem.close()
        self.air.close()

    @property
    def inbox(self) -> list[str]:
        """The latest texts on the responder's phone."""
        return [text for number, text in self.modem.sent if number == surat.SMS_NUMBER][-3:]

    def text_the_hub(self, text: str, *, as_stranger: bool) -> None:
        self._visitor_has_phone |= not as_stranger
        self.modem.receive(surat.STRANGERS_NUMBER if as_stranger else surat.SMS_NUMBER, text)

    def answer_texts(self) -> None:
        for answer in [answer for answer in self._answers if answer[0] <= time.monotonic()]:
            self._answers.remove(answer)
            if not self._visitor_has_phone:
                self.modem.receive(surat.SMS_NUMBER, answer[1])

    def _phone_rings(self, number: str, text: str) -> None:
        if number == surat.SMS_NUMBER and (code := re.search(r"DONE (\w+)$", text)):
            self._answers += [(time.monotonic() + wait_s, f"{word} {code[1]}") for word, wait_s in _ANSWERS]
