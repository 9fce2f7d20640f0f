import threading
import time
from contextlib import closing

import pytest

from edge import mote
from gateway.doctor import Doctor
from gateway.mote import BAUD
from hardware.emulators.board import EmulatedBoard
from hardware.emulators.clock import EmulatedClock
from hardware.emulators.gps import EmulatedGps
from hardware.emulators.mesh import Air, EmulatedNode
from hardware.emulators.rc522 import Fault
from hardware.emulators.serial_device import EmulatedSerialDevice
from hardware.mesh.airtime import SHORT_TURBO
from tests.support.gateways import config_from, gateway_from
from tests.support.programs import eventually, free_port

RC522 = '[[reader]]\ndriver = "rc522"\n'


def examine(folder, text, board=None, clock=None, listen_s=0):
    doctor = Doctor(config_from(folder, text), board or EmulatedBoard(), clock or EmulatedClock(), listen_s)
    return {finding.part: f"{finding.verdict} {finding.message}" for finding in doctor.examine()}


def test_a_sound_gateway_shows_its_tag_and_fix_and_stores_nothing(tmp_path):
    board = EmulatedBoard()
    board.rc522.hold(bytes.fromhex("DEADBEEF"))
    with closing(EmulatedGps(tmp_path / "gps", (21.17, 72.83), interval_s=0.05)):
        found = examine(tmp_path, RC522 + '[signals]\n[gps]\ndriver = "serial"\npath = "gps"', board, listen_s=30)
    assert found["reader"] == "ok rc522 read DEADBEEF"
    assert found["gps"] == "ok fix at 21.17000, 72.83000 at 9600 baud"
    assert found["clock"] == "ok agrees with GPS"
    assert found["signals"].startswith("ok")
    assert not (tmp_path / "gateway-data").exists()


def test_each_fault_comes_with_what_to_do(tmp_path):
    board = EmulatedBoard()
    board.rc522.fault = Fault.UNPLUGGED
    (tmp_path / "file").touch()
    found = examine(tmp_path, f'data = "file/data"\n{RC522}[gps]\ndriver = "serial"\npath = "gps"', board)
    advice = {"reader": "check its seven wires", "gps": "plug the device in", "disk": "change `data`", "link": "enrol"}
    assert {part for part in advice if found[part].startswith("FAIL") and advice[part] in found[part]} == set(advice)


def test_a_clock_that_is_days_behind_is_named(tmp_path):
    with closing(EmulatedGps(tmp_path / "gps", (21.17, 72.83), interval_s=0.05)):
        found = examine(
            tmp_path, '[gps]\ndriver = "serial"\npath = "gps"', clock=EmulatedClock(time.time() - 3 * 86400)
        )
    assert found["clock"].startswith("warn is 3.0 days behind GPS")


def test_a_receiver_without_sky_is_told_from_a_broken_one(tmp_path):
    with closing(EmulatedGps(tmp_path / "gps", None, interval_s=0.05)):
        found = examine(tmp_path, '[gps]\ndriver = "serial"\npath = "gps"')
    assert found["gps"].startswith("warn the receiver speaks at 9600 baud, but has no fix")


def test_a_hub_that_is_not_there_is_named(tmp_path):
    url = f"mqtt://127.0.0.1:{free_port()}"
    found = examine(tmp_path, f'[hub]\ndevice = "{"ab" * 6}"\nkey = "{"cd" * 32}"\nurls = ["{url}"]')
    assert found["link"] == f"FAIL {url}: Connection refused; check that the hub is running and on this network"


def test_a_running_gateway_is_asked_and_keeps_its_reader(tmp_path):
    board = EmulatedBoard()
    with gateway_from(tmp_path, RC522, board) as gateway:
        board.rc522.hold(bytes.fromhex("DEADBEEF"))
        eventually(lambda: gateway.outcomes)
        board.rc522.fault = Fault.UNPLUGGED
        eventually(lambda: gateway.health().reader != "ok")
        gateway.publish_health()
        found = examine(tmp_path, RC522)  # on a board whose reader works
    assert found["reader"].startswith("FAIL the RC522")
    assert found["outbox"] == "ok waiting for the hub: 1 scan and 0 positions"


@pytest.mark.parametrize(
    ("beat", "finding"),
    [
        ("H,1,1", "ok mote read DEADBEEF"),
        ("H,1,0", "FAIL the mote's RC522"),
        ("H,2,1", "FAIL the mote speaks version 2"),
    ],
)
def test_a_mote_is_heard_but_never_told_that_a_scan_is_stored(tmp_path, beat, finding):
    cable, done = EmulatedSerialDevice(tmp_path / "uno", BAUD), threading.Event()

    def speak():
        while not done.wait(0.02):
            cable.send(mote.line("S,1,0,DEADBEEF") + mote.line(beat))

    threading.Thread(target=speak, daemon=True).start()
    found = examine(tmp_path, '[reader]\ndriver = "mote"\npath = "uno"', listen_s=30)
    done.set()
    assert found["reader"].startswith(finding)
    assert cable.received() == b""
    cable.unplug()


def test_a_mesh_without_a_hub_and_with_the_default_key_is_named(tmp_path):
    hub = f'[hub]\ndevice = "{"0" * 12}"\nkey = "{"0" * 64}"\ntimeout_s = 0.1\n'
    with closing(Air(preset=SHORT_TURBO, hop_limit=0)) as air:
        config = config_from(tmp_path, f'{hub}[mesh]\npath = "{EmulatedNode(air, "Gate").port}"')
        found = [one for one in Doctor(config, EmulatedBoard(), EmulatedClock()).examine() if one.part == "link"]
    assert [(one.verdict, one.message.split(": ")[1][:28]) for one in found] == [
        ("FAIL", "no answer; check that the hu"),
        ("warn", "the channel has the default "),
    ]
