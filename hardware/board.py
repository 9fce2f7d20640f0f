"""The computer's SPI bus and pins. Drivers get them from a Board, so that one process can hold many emulated ones."""

import atexit
import os
import shutil
import tempfile
import threading
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from hardware.protocols import Closable, HardwareError, Spi

DEVICES = Path("/dev")
_HEADER_CHIPS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")  # a Pi 5, a Pi 4, and those before


class Output(Closable, Protocol):
    """The part of gpiozero's DigitalOutputDevice that we use."""

    def on(self) -> None: ...

    def off(self) -> None: ...

    def blink(self, on_time: float, off_time: float, n: int) -> None: ...


class Input(Closable, Protocol):
    @property
    def is_active(self) -> bool: ...


class Board(Protocol):
    @property
    def pin_factory(self) -> object:
        """A gpiozero pin factory."""

    def spi(self, bus: int, device: int) -> Spi: ...


class Pi:
    """Any Raspberry Pi. The pins are driven by lgpio, or else by whichever library gpiozero finds."""

    def __init__(self) -> None:
        self._lock = threading.Lock()  # gpiozero would make two factories for two threads

    @property
    def pin_factory(self) -> object:
        import gpiozero

        with self._lock, warnings.catch_warnings(action="ignore"):
            if "LG_WD" not in os.environ:  # lgpio makes a pipe in this folder, or else in the current one
                os.environ["LG_WD"] = tempfile.mkdtemp(prefix="aidline-lgpio-")
                atexit.register(shutil.rmtree, os.environ["LG_WD"], ignore_errors=True)
            if gpiozero.Device.pin_factory is None and os.environ.get("GPIOZERO_PIN_FACTORY", "lgpio") == "lgpio":
                gpiozero.Device.pin_factory = _header_pins()
            try:
                gpiozero.Device.ensure_pin_factory()
            except gpiozero.GPIOZeroError as error:
                raise HardwareError(
                    "no GPIO pins found: this is not a Raspberry Pi, or lgpio is missing, "
                    "or this user is not in the group gpio"
                ) from error
            return gpiozero.Device.pin_factory

    def spi(self, bus: int, device: int) -> Spi:
        try:
            import spidev
        except ImportError as error:
            raise HardwareError(
                "the spidev package is missing: on a Pi, run firmware/pi/install.sh; elsewhere, use a USB reader"
            ) from error
        port = spidev.SpiDev()
        try:
            port.open(bus, device)
        except FileNotFoundError as error:
            raise HardwareError(
                f"/dev/spidev{bus}.{device} does not exist: run `sudo raspi-config nonint do_spi 0` and reboot"
            ) from error
        except PermissionError as error:
            raise HardwareError(f"/dev/spidev{bus}.{device} is not open to this user: join the group spi") from error
        port.max_speed_hz = 1_000_000  # a tenth of the chip's limit, which jumper wires can carry
        opened: Spi = port
        return opened


def _header_pins() -> object | None:
    """lgpio on the chip behind the 40-pin header, found by its label: on a Pi 5 its number varies with the kernel."""
    try:
        import lgpio  # type: ignore[import-not-found, unused-ignore]
        from gpiozero.pins.lgpio import LGPIOFactory
    except ImportError:
        return None
    for device in sorted(DEVICES.glob("gpiochip[0-9]*")):
        number = int(device.name.removeprefix("gpiochip"))
        with suppress(lgpio.error):  # a chip that this user may not open
            handle = lgpio.gpiochip_open(number)
            try:
                *_, label = lgpio.gpio_get_chip_info(handle)
            finally:
                lgpio.gpiochip_close(handle)
            if label in _HEADER_CHIPS:
                factory: object = LGPIOFactory(chip=number)
                return factory
    return None


def output(board: Board, pin: int) -> Output:
    device: Output = _device(board, "DigitalOutputDevice", pin)
    return device


def input_to_ground(board: Board, pin: int) -> Input:
    device: Input = _device(board, "InputDevice", pin, pull_up=True)
    return device


def _device(board: Board, kind: str, pin: int, **options: object) -> Any:
    import gpiozero

    factory = board.pin_factory
    try:
        return getattr(gpiozero, kind)(pin, pin_factory=factory, **options)
    except Exception as error:  # each pin library has exceptions of its own
        raise HardwareError(f"GPIO{pin} cannot be used ({error}); is another program using it?") from error
