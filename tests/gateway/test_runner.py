"""Whole gateways, with the real drivers on emulated hardware."""

import threading

import gpiozero
import pytest

from edge.events import Health, Mode
from edge.tags import Format
from gateway.claim import AlreadyRunning
from gateway.config import Config
from gateway.emulated import EmulatedGateway
from gateway.errors import GatewayError
from gateway.tracker import NO_FIX
from hardware.emulators.board import EmulatedBoard
from hardware.emulators.clock import EmulatedClock
from hardware.emulators.gps import EmulatedGps, sentences
from hardware.emulators.keyboard import EmulatedScanner
from hardware.emulators.rc522 import Fault
from hardware.emulators.serial_device import EmulatedSerialDevice
from hardware.protocols import Signal
from tests.support.gateways import config_from, gateway_from
from tests.support.programs import eventually

RC522 = '[[reader]]\ndriver = "rc522"\npoll_ms = 5\n[signals]\n'
SURAT = (21.17, 72.83)


def uid(number):
    return f"04A1B2C3D4{number:04X}"


def opened(gateway):
    """Waits until each reader's thread has had a go at its device."""
    eventually(lambda: all(worker.tried for worker in gateway.workers))


def test_the_buzzer_sounds_only_once_the_scan_is_in_the_outbox(tmp_path):
    board, backlog_at_beep = EmulatedBoard(), []
    with gateway_from(tmp_path, RC522, board) as gateway:
        board.watch(22, lambda high: high and backlog_at_beep.append(gateway.outbox.backlog().scans))
        board.rc522.hold(bytes.fromhex(uid(1)))
        assert eventually(lambda: backlog_at_beep) == [1]


@pytest.mark.parametrize("fault", [Fault.FROZEN, Fault.DEAF])
def test_a_reader_that_stops_after_40_reads_is_reset_by_itself(tmp_path, fault, monkeypatch):
    monkeypatch.setattr("hardware.rc522.driver._REFRESH_S", 0.2)
    with EmulatedGateway(config_from(tmp_path, RC522)) as rig:
        for number in range(40):
            rig.present(uid(number))
        rig.board.rc522.fault = fault
        assert rig.present(uid(40)).signal is Signal.STORED
        assert rig.gateway.outbox.backlog().scans == 41


def test_a_loose_rc522_shows_in_the_health_until_it_is_back(tmp_path):
    with EmulatedGateway(config_from(tmp_path, RC522)) as rig:
        rig.board.rc522.fault = Fault.UNPLUGGED
        eventually(lambda: "wires" in rig.gateway.health().reader)
        assert rig.gateway.alive
        rig.board.rc522.fault = None
        assert rig.present(uid(1)).signal is Signal.STORED
        assert rig.gateway.health() == Health(reader="ok")


@pytest.mark.parametrize("driver", ["keyboard", "serial"])
def test_a_usb_cable_is_pulled_and_put_back(tmp_path, driver):
    device = (EmulatedScanner if driver == "keyboard" else EmulatedSerialDevice)(tmp_path / "usb")
    send = device.scan if driver == "keyboard" else lambda text: device.send(f"\x02{text}\x03".encode())
    with gateway_from(
        tmp_path, f'[reader]\ndriver = "{driver}"\npath = "{device.path}"\nformat = "decimal"'
    ) as gateway:
        opened(gateway)
        device.unplug()
        eventually(lambda: "plug the device in" in gateway.health().reader)
        device.plug_in()
        eventually(lambda: gateway.health().reader == "ok")
        send("3735928559")
        assert eventually(lambda: gateway.outcomes) == ["stored receive DEADBEEF"]
    device.unplug()


def test_a_uhf_reader_that_repeats_200_tags_gives_200_scans(tmp_path):
    reader = EmulatedSerialDevice(tmp_path / "uhf", 115200)
    text = f'[reader]\ndriver = "serial"\npath = "{reader.path}"\nbaud = 115200\nformat = "epc"\n'
    with gateway_from(tmp_path, text + "[scanning]\nsilence_s = 600") as gateway:
        opened(gateway)
        for first in range(0, 200, 10):  # each tag is printed up to four times
            serials = range(max(0, first - 30), first + 10)
            reader.send(b"".join(b"EPC=3074257BF7194E400000%04X,RSSI=-61\r\n" % serial for serial in serials))
            eventually(lambda: len(gateway.outcomes) >= first + 10)  # noqa: B023
        assert gateway.outcomes == [f"stored receive urn:epc:id:sgtin:0614141.812345.{n}" for n in range(200)]
        assert gateway.outbox.backlog().scans == 200
    reader.unplug()


def test_a_pattern_picks_the_tag_and_skips_other_lines(tmp_path):
    reader = EmulatedSerialDevice(tmp_path / "reader")
    text = f"[reader]\ndriver = 'serial'\npath = '{reader.path}'\nformat = 'hex'\npattern = 'UID: (.*)'"
    with gateway_from(tmp_path, text) as gateway:
        opened(gateway)
        reader.send(b"Reader 2.1 ready\r\nUID: de ad be ef\r\n")
        assert eventually(lambda: gateway.outcomes) == ["stored receive DEADBEEF"]
    reader.unplug()


def test_twenty_cartons_with_one_barcode_are_twenty_scans(tmp_path):
    with EmulatedGateway(config_from(tmp_path, "")) as rig:
        outcomes = {str(rig.present("]C1011234567890123110L7\x1d17281231")) for _ in range(20)}
        assert outcomes == {"stored receive (01)12345678901231(10)L7(17)281231"}
        assert rig.gateway.outbox.backlog().scans == 20


def test_the_button_steps_through_the_modes_and_their_lights(tmp_path):
    with EmulatedGateway(config_from(tmp_path, RC522)) as rig:
        seen = []
        for _ in range(4):
            seen.append((rig.mode, [rig.board.is_high(pin) for pin in (5, 6, 13)].index(True)))
            rig.press_button()
        assert seen == [("receive", 0), ("issue", 1), ("count", 2), ("receive", 0)]


def test_gateways_in_one_process_share_nothing(tmp_path):
    with EmulatedGateway(Config(data=str(tmp_path / "a"))) as a, EmulatedGateway(Config(data=str(tmp_path / "b"))) as b:
        a.set_mode(Mode.ISSUE)
        assert str(a.present(uid(1))) == f"stored issue {uid(1)}"
        assert str(b.present(uid(2))) == f"stored receive {uid(2)}"
        assert [rig.gateway.outbox.backlog().scans for rig in (a, b)] == [1, 1]


def test_a_tag_presented_twice_is_stored_once_and_signalled_twice(tmp_path):
    with EmulatedGateway(config_from(tmp_path, "[scanning]\nsilence_s = 0.3")) as rig:
        assert [rig.present(uid(1)).signal for _ in range(2)] == [Signal.STORED, Signal.REPEATED]
        assert rig.gateway.outbox.backlog().scans == 1


@pytest.mark.parametrize("text", ["", "a\nb", "x" * 301, "तम्बू"])
def test_text_that_no_scanner_could_type_is_refused_at_once(tmp_path, text):
    with EmulatedGateway(config_from(tmp_path, "")) as rig, pytest.raises(GatewayError, match=r"barcode|scanned"):
        rig.present(text)


def test_a_second_gateway_on_the_same_folder_is_refused(tmp_path):
    with gateway_from(tmp_path, ""), pytest.raises(AlreadyRunning), gateway_from(tmp_path, ""):
        pass


def test_scanning_goes_on_when_the_pins_are_taken(tmp_path):
    board = EmulatedBoard()
    with gpiozero.LED(22, pin_factory=board.pin_factory), gateway_from(tmp_path, RC522, board) as gateway:
        board.rc522.hold(bytes.fromhex(uid(1)))
        assert eventually(lambda: gateway.outcomes) == [f"stored receive {uid(1)}"]
        assert "GPIO22 cannot be used" in gateway.health().reader


def test_a_drive_reaches_the_outbox_and_a_lost_sky_shows_the_age_of_the_last_fix(tmp_path):
    gps, clock = EmulatedGps(tmp_path / "gps", SURAT, interval_s=0.02), EmulatedClock(running=False)
    text = f'[gps]\ndriver = "serial"\npath = "{gps.port.path}"\n[reporting]\ndistance_m = 10'
    with gateway_from(tmp_path, text, clock=clock) as gateway:
        eventually(lambda: gateway.outbox.backlog().fixes == 1)
        gps.drive([(21.1705, 72.83)], speed_kmh=500)
        eventually(lambda: gateway.outbox.backlog().fixes >= 5 and not gps.driving)
        assert gateway.health().gps == "ok"
        gps.position = None
        eventually(lambda: clock.advance(10) or gateway.health().gps == NO_FIX)
        assert gateway.health().fix_age_s > 30
    gps.close()


def test_a_gps_cable_is_pulled_and_put_back(tmp_path):
    gps = EmulatedGps(tmp_path / "gps", SURAT, interval_s=0.02)
    with gateway_from(tmp_path, f'[gps]\ndriver = "serial"\npath = "{gps.port.path}"') as gateway:
        eventually(lambda: gateway.outbox.backlog().fixes)
        gps.port.unplug()
        eventually(lambda: "plug" in gateway.health().gps)
        gps.port.plug_in()
        eventually(lambda: gateway.health().gps == "ok")
    gps.close()


def test_an_old_log_is_played_as_if_now_and_does_not_set_the_clock(tmp_path):
    year_2015 = 1_430_000_000
    (tmp_path / "drive.log").write_bytes(b"".join(sentences((21 + n / 500, 72), year_2015 + n) for n in range(5)))
    with gateway_from(tmp_path, '[gps]\ndriver = "log"\npath = "drive.log"\nspeed = 100') as gateway:
        eventually(lambda: gateway.outbox.backlog().fixes == 5)
        parts = gateway.outbox.next_batch(100).parts
        assert {(part.sure, row[4]) for part in parts for row in part.fixes} == {(False, None)}


def test_a_reader_at_the_wrong_baud_rate_fails_aloud_and_stores_nothing(tmp_path):
    reader = EmulatedSerialDevice(tmp_path / "reader", 115200)
    text = "[reader]\ndriver = 'serial'\npath = 'reader'\nformat = 'decimal'\npattern = '[0-9]+'"
    with gateway_from(tmp_path, text) as gateway:
        opened(gateway)
        reader.send(b"3735928559\r\n")
        assert "baud rate" in eventually(lambda: gateway.outcomes)[0]
        assert gateway.outbox.backlog().scans == 0
    reader.unplug()


def test_a_driver_that_hangs_stops_the_watchdog(tmp_path, monkeypatch):
    board, released = EmulatedBoard(), threading.Event()
    with gateway_from(tmp_path, RC522, board) as gateway:
        opened(gateway)
        assert gateway.alive
        monkeypatch.setattr(board.rc522, "xfer2", lambda sent: released.wait() and [0] * len(sent))
        with monkeypatch.context() as soon:
            soon.setattr("gateway.worker._STUCK_S", 1)
            eventually(lambda: not gateway.alive)
        released.set()


def test_a_live_receiver_1024_weeks_behind_sets_a_gateway_that_is_three_days_behind(tmp_path):
    receiver, now = EmulatedSerialDevice(tmp_path / "gps"), 1_800_000_000
    clock = EmulatedClock(now - 3 * 86400, running=False)
    with gateway_from(tmp_path, RC522 + '[gps]\ndriver = "serial"\npath = "gps"\nbaud = 9600', clock=clock) as gateway:
        gateway.station.read([uid(1)], Format.HEX)
        clock.advance(60)
        cut_then_whole = b"$GPRMC,12\r\n" + sentences(SURAT, now + 60 - 1024 * 7 * 86400)
        eventually(lambda: receiver.send(cut_then_whole) or gateway.outbox.backlog().fixes)
        assert {(part.start, part.sure) for part in gateway.outbox.next_batch(10).parts} == {(now * 1000, True)}
        assert gateway.health().dropped_lines > 0
    receiver.unplug()
