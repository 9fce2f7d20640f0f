import pytest
from hypothesis import given
from hypothesis import strategies as st

from hub.incident.responders.text_addresses import carrier_for, same_address
from hub.links.texts.replies import read_losses, read_text

MEANINGS = {
    "accept": [
        "OK 7K2",
        "ok7k2",
        " 7k2 Okay. ",
        "Oui 7K2 merci",
        "sí, 7k2",
        "OK 7 K 2",
        "OK ７Ｋ２",
        "ok ٧K٢",
        "👍 7K2",
        "OK 7К2",
        "D'accord 7K2",
    ],
    "decline": ["NO 7K2", "non 7k2", "I can't 7K2", "7K2 no"],
    "go": ["on my way 7K2", "7K2 en route", "7K2 j'arrive"],
    "arrived": ["arived 7K2", "7K2: we have arrived", "Je suis arrivé 7K2", "OK 7K2 arrived", "ya llegué 7k2"],
    "done": [
        "DONE 7K2",
        "Delivered 7K2!",
        "deliverd 7k2",
        "C'est fini 7K2",
        "ok done 7K2",
        "7K2 entregado, gracias",
        "DONE 7K2, going back",
        "Done 7K2 all good",
    ],
    "back": ["back 7K2", "arrived back 7K2"],
}


@pytest.mark.parametrize(("reply", "text"), [(reply, text) for reply, texts in MEANINGS.items() for text in texts])
def test_a_reply_is_read_forgivingly(reply, text):
    reading = read_text(text, {"7K2"})
    assert (reading.reply, reading.code, reading.note, reading.unclear) == (reply, "7K2", "", False)


@pytest.mark.parametrize(
    "text",
    [
        "not done 7K2",
        "7K2 not done",
        "DONE 7K2 not yet",
        "no problem 7K2",
        "no 7K2 done",
        "no he llegado 7K2",
        "pas fini 7K2",
        "almost done 7K2",
        "will deliver 7K2",
        "undelivered 7K2",
        "done 7K2?",
        "7K2 on my way back",
        "7K2 loaded complete",
        "7K2 ok listo, en camino",
        "DONE 7K2 in 10 min",
        "DONE 7K2 tomorrow",
        "ARRIVED 7K2 ETA 10 min",
        "OK 7K2 cannot",
        "OK 7K2 DONE 4M8",
        'Liked "7K2 Clear the road. Reply OK 7K2 or NO 7K2, then DONE 7K2"',
        "7K2",
        "",
    ],
)
def test_what_could_mean_something_else_is_left_for_a_person(text):
    reading = read_text(text, {"7K2", "4M8"})
    assert (reading.reply, reading.unclear) == (None, True)


@pytest.mark.parametrize(
    ("text", "reply", "note"),
    [("NO 7K2 no fuel", "decline", "no fuel"), ("7K2 done, 2m3 of rubble left", "done", "2m3 of rubble left")],
)
def test_the_rest_is_a_note(text, reply, note):
    reading = read_text(text, {"7K2"})
    assert (reading.reply, reading.note) == (reply, note)


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("21.1702, 72.8311", (21.1702, 72.8311)),
        ("POS -21.1702 -72.8311", (-21.1702, -72.8311)),
        ("21,1702 72,8311", (21.1702, 72.8311)),
        ("21.1702S 72.8311W", (-21.1702, -72.8311)),
        ("21°10'12.7\"N 72°49'52\"E", (21.1702, 72.8311)),
        ("arrived 7K2 S21°10.212' W072°49.866'", (-21.1702, -72.8311)),
        ("21.1702°N 72.8311°E", (21.1702, 72.8311)),
        ("N 21.1702 E 72.8311", (21.1702, 72.8311)),
        ("lat: 21.1702 lon: 72.8311", (21.1702, 72.8311)),
        ("https://maps.example/?q=21.1702,72.8311&z=17", (21.1702, 72.8311)),
        ("https://maps.example/place/Surat/@21.3,72.6,11z/data=!3d21.1702!4d72.8311", (21.1702, 72.8311)),
        ("DONE 7K2 7JHJ5RCJ+3C", (21.1702, 72.8311)),
        ("at 18s uj 23487 06483", (38.8895, -77.0352)),
        ("arrived 7K2 at 21.1702,72.8311", (21.1702, 72.8311)),
    ],
)
def test_a_position_is_found(text, point):
    reading = read_text(text, {"7K2"})
    assert (reading.point, reading.unclear) == (pytest.approx(point, abs=1e-4), False)


@pytest.mark.parametrize(
    "text", ["121.1702, 72.8311", "0.000 0.000", "from 10.30 11.45", "https://maps.example/@21.3000,72.6000,11z"]
)
def test_other_numbers_are_no_position(text):
    assert read_text(text).point is None


@pytest.mark.parametrize(
    "text",
    [
        "SOS",
        "s.o.s",
        "need help 7K2",
        "Au secours !",
        "AYUDA",
        "DONE 7K2 SOS",
        "ARRIVED 7K2, need help, injured",
        "OK 7K2 help",
    ],
)
def test_a_call_for_help_is_heard(text):
    assert read_text(text, {"7K2"}).calls_for_help


@pytest.mark.parametrize(
    "text", ["DONE 7K2 thanks for the help", "HECHO 7K2 ayuda entregada", "OK 7K2 don't need help"]
)
def test_the_word_help_beside_a_step_is_no_call(text):
    assert not read_text(text, {"7K2"}).calls_for_help


@pytest.mark.parametrize(
    ("note", "losses"),
    [
        ("but 3 are missing, 1 damaged", {"missing": 3, "damaged": 1}),
        ("il manque 3", {"missing": 3}),
        ("2 dañados", {"damaged": 2}),
        *((note, {}) for note in ("3 kg missing", "3% missing", "1.5 missing", "3 missing 2 lost", "3 not missing")),
    ],
)
def test_losses_are_read_only_when_plain(note, losses):
    assert read_losses(note) == losses


@given(st.text() | st.lists(st.sampled_from(["ok", "no", "7K2", " ", ",", "1.234", "S", "\n", "²"])).map("".join))
def test_any_text_is_understood_or_unclear(text):
    reading = read_text(text, {"7K2"})
    assert reading.unclear or reading.reply or reading.point or reading.calls_for_help


@pytest.mark.parametrize(
    ("saved", "sender", "same"),
    [
        ("07700 900123", "+447700900123", True),
        ("+44 (0)7700 900-123", "00447700900123", True),
        ("447700900123", "+447700900123", True),
        ("+337700900123", "+447700900123", False),
        ("+7700900123", "+447700900123", False),
        ("123", "+447700900123", False),
        ("!A1B2C3D4", "!a1b2c3d4", True),
        ("", "", False),
    ],
)
def test_a_number_is_known_however_it_was_saved(saved, sender, same):
    assert same_address(saved, sender) == same_address(sender, saved) == same


def test_an_address_chooses_its_carrier():
    assert [carrier_for(one) for one in ("+1 555-0101", "!a1b2c3d4", "Alpha 2")] == ["sms", "mesh", "radio"]
