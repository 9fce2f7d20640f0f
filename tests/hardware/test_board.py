"""gpiozero's real lgpio driver, on a stand-in for the lgpio library."""

import sys
from unittest.mock import MagicMock

import gpiozero
import pytest
from gpiozero.pins.local import LocalPiFactory

from hardware import board
from hardware.board import Pi, output

SYSTEM = "gpio-brcmstb@107d508500"


class LgpioError(Exception):
    pass


def lgpio_with(labels):
    """A chip's handle is its number. A chip with no label may not be opened."""

    def open_chip(number):
        if not labels.get(number):
            raise LgpioError("can not open gpiochip")
        return number

    lgpio = MagicMock(error=LgpioError, gpiochip_open=open_chip)
    lgpio.gpio_get_chip_info = lambda handle: [0, 54, f"gpiochip{handle}", labels[handle]]
    lgpio.gpio_get_mode.return_value = 2  # an output
    return lgpio


@pytest.mark.parametrize(
    ("labels", "header"),
    [
        ({0: SYSTEM, 4: "pinctrl-rp1"}, 4),
        ({0: "pinctrl-rp1", 4: SYSTEM}, 0),
        ({0: "ftdi-cbus", 11: None, 15: "pinctrl-rp1"}, 15),
    ],
)
def test_a_pi_5_drives_the_header_whatever_number_its_chip_has(labels, header, monkeypatch, tmp_path):
    for number in labels:
        (tmp_path / f"gpiochip{number}").touch()
    monkeypatch.setattr(board, "DEVICES", tmp_path, raising=False)
    monkeypatch.setitem(sys.modules, "lgpio", lgpio := lgpio_with(labels))
    monkeypatch.setattr(LocalPiFactory, "_get_revision", lambda self: 0xC04170)
    monkeypatch.setattr(gpiozero.Device, "pin_factory", None)
    monkeypatch.setenv("LG_WD", str(tmp_path))
    monkeypatch.delenv("GPIOZERO_PIN_FACTORY", raising=False)
    try:
        output(Pi(), 17).on()
        lgpio.gpio_write.assert_called_with(header, 17, True)
    finally:
        sys.modules.pop("gpiozero.pins.lgpio", None)
        if gpiozero.Device.pin_factory:
            gpiozero.Device.pin_factory.close()
