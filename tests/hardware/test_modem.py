"""The real driver on the emulated modem, and gammu as a second opinion on both."""

import os
import subprocess
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hardware.emulators.modem import EmulatedModem
from hardware.emulators.serial_device import EmulatedSerialDevice
from hardware.modem import driver, pdu
from hardware.modem.driver import Modem, NotSent, WrongPin
from hardware.protocols import HardwareError
from tests.support.programs import eventually, program

ASHA = "+15555550101"
LONG = "Water {20 €} for the school. " * 8 + "End"
HINDI = "पुल टूट गया है, पानी चाहिए 🙏 " * 4 + "।"


@pytest.fixture
def emulated():
    with closing(EmulatedModem(slots=5)) as modem:
        yield modem


@pytest.fixture
def modem(emulated):
    with closing(Modem(emulated.port)) as modem:
        yield modem


def take_all(modem):
    found = modem.received()
    for text in found:
        modem.delete(text)
    return [(text.sender, text.text) for text in found]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        # As a network in the Netherlands delivered it, at 19:37:41 two hours west of UTC.
        (
            "07911326040000F0040B911346610089F60000208062917314080CC8F71D14969741F977FD07",
            pdu.Sms("+31641600986", "How are you?", 1030390661),
        ),
        ("0011000B916407281553F80000AA0AE8329BFD4697D9EC37", pdu.Sms("+46708251358", "hellohello")),
    ],
)
def test_published_pdus_are_read(data, expected):
    assert pdu.decode(bytes.fromhex(data)) == expected


@settings(max_examples=40)
@given(st.text(max_size=400) | st.text("ab{€\n@é", max_size=400), st.sampled_from([ASHA, "0123", "Network"]))
def test_any_text_comes_out_as_it_went_in(text, sender):
    parts = [pdu.decode(data) for data in pdu.encode_deliver(sender, text, 7, 1_800_000_000)]
    assert (pdu.join(parts[::-1]), parts[0].number, parts[0].sent_at) == (text, sender, 1_800_000_000)


@given(st.binary(max_size=60) | st.binary(max_size=30).map(lambda end: bytes.fromhex("00440381214300") + end))
def test_any_bytes_are_a_text_or_refused(data):
    try:
        pdu.join([pdu.decode(data)]).encode()
    except UnicodeError:
        raise
    except ValueError:
        pass


@pytest.mark.parametrize(
    ("text", "parts"), [("a" * 160, 1), ("a" * 161, 2), ("€" * 81, 2), ("á" * 70, 1), ("á" * 71, 2)]
)
def test_parts_are_counted(text, parts):
    assert pdu.count_parts(text) == parts


@pytest.mark.parametrize("text", ["OK 7K2", LONG, HINDI, "OK\r\nERROR\x1a"])
def test_texts_go_both_ways(emulated, modem, text):
    modem.send(ASHA, text)
    emulated.receive(ASHA, text)
    assert emulated.sent == take_all(modem) == [(ASHA, text)]
    assert emulated.stored == {}


def test_a_text_stays_on_the_sim_until_it_is_deleted(emulated):
    emulated.receive(ASHA, "OK")
    readings = []
    for _ in range(2):
        with closing(Modem(emulated.port)) as modem:
            readings.append(modem.received())
    assert readings[0] == readings[1] != []


def test_a_full_sim_is_emptied_and_the_rest_follows(emulated, modem):
    for number in range(12):
        emulated.receive(ASHA, str(number), 1_800_000_000 + number)
    texts = []
    eventually(lambda: texts.extend(take_all(modem)) or len(texts) == 12)
    assert [text for _, text in texts] == [str(number) for number in range(12)]


def test_a_missing_part_is_waited_for_and_then_marked(emulated, modem, monkeypatch):
    first, second = pdu.encode_deliver(ASHA, "a" * 153 + "rest of the long text", 1, 1_800_000_000)
    emulated.receive_pdus([second])
    assert take_all(modem) == []
    emulated.receive_pdus([first])
    assert take_all(modem) == [(ASHA, "a" * 153 + "rest of the long text")]
    emulated.receive_pdus([second])
    monkeypatch.setattr(driver, "_PARTS_WAIT_S", -1)
    assert take_all(modem) == [(ASHA, "[…]rest of the long text")]


def test_a_text_longer_than_the_sim_does_not_block_it(emulated, modem):
    emulated.receive(ASHA, "a" * 153 * 6)
    assert take_all(modem) == [(ASHA, "a" * 153 * 5 + "[…]")]


def test_what_is_not_text_is_handed_over_as_unreadable(emulated, modem):
    emulated.receive_pdus([bytes.fromhex("000403812143000420806291731408020102")])
    [found] = modem.received()
    assert (found.readable, "not text" in found.text) == (False, True)


def test_the_pin_is_asked_for_and_a_wrong_one_costs_one_try():
    with closing(EmulatedModem(pin="1234")) as emulated:
        with pytest.raises(HardwareError, match="needs its PIN"):
            Modem(emulated.port)
        with pytest.raises(WrongPin):
            Modem(emulated.port, "0000")
        assert emulated.pin_tries == 2
        with closing(Modem(emulated.port, "1234")) as modem:
            assert modem.signal() == 65
        emulated.has_sim = False
        with pytest.raises(HardwareError, match="no SIM"):
            Modem(emulated.port)


def test_no_signal_no_credit_and_a_bad_number_are_named(emulated, modem):
    emulated.signal = 0
    assert modem.signal() is None
    with pytest.raises(NotSent, match="no signal"):
        modem.send(ASHA, "a")
    emulated.signal, emulated.refusal = 20, 21
    with pytest.raises(NotSent, match="credit"):
        modem.send(ASHA, "a")
    with pytest.raises(NotSent, match="not a phone number") as refused:
        modem.send('1"\rAT+CMGD=1', "a")
    assert refused.value.hopeless
    assert emulated.sent == []


def test_an_unplugged_modem_and_a_silent_port_are_named(emulated, modem, tmp_path):
    emulated.unplug()
    with pytest.raises(HardwareError, match="unplugged"):
        modem.received()
    with pytest.raises(HardwareError, match="nothing answers"):
        Modem(emulated.port)
    silent = EmulatedSerialDevice(tmp_path / "port")
    with pytest.raises(HardwareError, match="try the others"):
        Modem(silent.port, timeout_s=0.1)
    silent.unplug()


def test_gammu_sends_and_reads_through_the_emulator(tmp_path):
    def gammu(*words):
        command = [program("gammu", "gammu"), "--config", tmp_path / "gammurc", *words]
        done = subprocess.run(command, capture_output=True, env=os.environ | {"LC_ALL": "C.UTF-8"}, timeout=100)
        assert done.returncode == 0, done
        return done.stdout.decode()

    (tmp_path / "gammurc").write_text(f"[gammu]\ndevice = {tmp_path / 'port'}\nconnection = at115200\n")
    with closing(EmulatedModem(EmulatedSerialDevice(tmp_path / "port", None), slots=8)) as emulated:
        gammu("sendsms", "TEXT", ASHA, "-len", "400", "-text", LONG)
        gammu("sendsms", "TEXT", ASHA, "-len", "400", "-unicode", "-text", HINDI)
        assert emulated.sent == [(ASHA, LONG), (ASHA, HINDI)]
        emulated.receive(ASHA, LONG)
        emulated.receive(ASHA, HINDI)
        inbox = gammu("geteachsms")
    assert [text in inbox for text in (ASHA, LONG, HINDI)] == [True] * 3, inbox
