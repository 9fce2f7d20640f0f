import csv
from contextlib import suppress
from datetime import date
from functools import reduce
from operator import xor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.tags import MAX_TAG_LENGTH, BadTag, Format, TagFacts, canonical, describe

GS = "\x1d"
GTIN = "12345678901231"
SSCC = "123456789012345675"
BLANK = "300833B2DDD9014000000000"
SGTIN = "3074257BF7194E4000001A85"


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("mfrc522", "956397711138"),
        ("decimal-reversed", "4022250974"),
        ("decimal", "3735928559"),
        ("hex", "de:ad:be:ef"),
        ("hex", " 0xDE, 0xAD, 0xBE, 0xEF\r\n"),
        ("hex", "\x02DEADBEEF\x03"),
        ("hex-reversed", "EF-BE-AD-DE"),
    ],
)
def test_one_chip_has_one_id_whichever_reader_saw_it(format, text):
    assert canonical(text, format) == "DEADBEEF"


@pytest.mark.parametrize(
    ("format", "text", "tag"),
    [
        ("decimal", "0178236419", "0A9FAC03"),
        ("decimal-reversed", "0061644554", "0A9FAC03"),
        ("mfrc522", str(0x0A9FAC033A), "0A9FAC03"),
        ("decimal-reversed", "1", "01000000"),
        ("decimal", str(0x04A1B2C3D4E506), "04A1B2C3D4E506"),
        ("hex", "12345E67", "12345E67"),
    ],
)
def test_small_bytes_keep_both_digits(format, text, tag):
    assert canonical(text, format) == tag


@pytest.mark.parametrize(
    ("format", "text", "cause"),
    [
        ("mfrc522", "956397711139", "wrong check byte"),
        ("mfrc522", str(0x8804A1B29F), "incomplete read"),
        ("mfrc522", str(2**40), "too large"),
        ("hex", "8804A1B2", "incomplete read"),
        ("hex-reversed", "B2A10488", "incomplete read"),
        ("hex", "A9FAC03", "odd number"),
        ("hex", "A:9F:AC:3", "odd number"),
        ("hex", "DEADBEEF22", "4, 7 or 10"),
        ("hex", "00000000", "failed read"),
        ("hex", "DEADBEEG", "not hex"),
        ("hex", "DEAD\x1aEEF", "baud rate"),
        ("hex", " \r\n", "empty"),
        ("decimal", "8.93901E+18", "spreadsheet"),
        ("decimal", "-5", "not a decimal"),
        ("decimal", "१२३४", "not a decimal"),
        ("decimal", "9" * 30, "too large"),
        ("decimal", "9" * 100_000, "at most 256"),
        ("epc", "0" * 24, "blank"),
        ("epc", "F" * 24, "blank"),
        ("epc", BLANK, "blank.*Write an EPC of its own"),
        ("epc", f"3000{BLANK}", "blank"),
        ("epc", f"{BLANK}00000000", "blank"),
        ("epc", "urn:epc:tag:sgtin-96:0.0867360217.005.0", "blank"),
        ("barcode", "urn:epc:id:sgtin:0867360217.005.0", "blank"),
        ("barcode", BLANK.lower(), "blank"),
        ("barcode", f"3400{BLANK}", "blank"),
        ("epc", "E20000172211", "cut short"),
        ("epc", "3074257BF7194E40", "whole bytes"),
        ("epc", "3074257BF7194E4000001A85BEEF", "pattern"),
        ("epc", "urn:epc:id:sgtin:1.2", "not a valid EPC URI"),
        ("gs1", "(01)12345678901234", "check digit"),
        ("gs1", f"(01){GTIN}(17)281331", "not a valid"),
        ("gs1", f"(01){GTIN}(10)A(10)B", "run together"),
        ("gs1", f"(01){GTIN}(10)É", "keyboard layout"),
        ("barcode", "(01)12345678901234", "check digit"),
        ("barcode", "BOX\x07", "not readable"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_a_bad_read_is_refused_with_its_cause(format, text, cause):
    with pytest.raises(BadTag, match=cause):
        canonical(text, format)


@pytest.mark.parametrize("format", ["gs1", "barcode"])
@pytest.mark.parametrize(
    "text",
    [
        f"]C101{GTIN}10LOT7{GS}17281231",
        f"]d201{GTIN}10LOT7{GS}17281231",
        f"{GS}01{GTIN}10LOT7{GS}17281231",
        f"(01) {GTIN} (10) LOT7 (17) 281231",
        f"https://example.org/01/{GTIN}/10/LOT7?17=281231",
    ],
)
def test_a_gs1_barcode_gives_item_lot_and_expiry(format, text):
    tag = canonical(text, format)
    assert tag == f"(01){GTIN}(10)LOT7(17)281231"
    assert describe(tag) == TagFacts(is_product=True, gtin=GTIN, lot="LOT7", expiry=date(2028, 12, 31))


@pytest.mark.parametrize("format", ["gs1", "barcode"])
def test_a_lot_that_swallowed_the_next_field_is_refused_pointing_at_the_scanner(format):
    with pytest.raises(BadTag, match=r"too long.*set it to send GS"):
        canonical(f"01{GTIN}10LOT-2026-000123417281231", format)


def test_an_expiry_on_day_00_is_the_end_of_the_month():
    assert describe(f"(01){GTIN}(17)280200").expiry == date(2028, 2, 29)


@pytest.mark.parametrize(
    ("text", "gtin"),
    [("4006381333931", "04006381333931"), ("]E04006381333931", "04006381333931"), ("04252614", "00042100005264")],
)
def test_a_retail_barcode_names_a_product(text, gtin):
    assert describe(canonical(text, "barcode")) == TagFacts(is_product=True, gtin=gtin)


def test_a_serial_or_an_sscc_names_one_thing():
    assert not describe(f"(01){GTIN}(21)7").is_product
    assert describe(f"(02){GTIN}(37)40(00){SSCC}") == TagFacts(gtin=GTIN, count=40, identity=f"(00){SSCC}")


def test_a_carton_has_one_identity_in_its_epc_and_in_its_barcode():
    by_radio = describe(canonical("3074257BF7194E4000001A85", "epc"))
    assert by_radio.identity == describe("(01)80614141123458(10)L1(21)6789").identity == "(01)80614141123458(21)6789"


def test_an_epc_of_no_gs1_scheme_is_kept_raw():
    assert canonical("e200 0017 2211 0144 1890 abcd", "epc") == "urn:epc:raw:96.xE2000017221101441890ABCD"


def gen2_crc(digits):
    """Bit by bit, as in annex F of the air protocol."""
    register = 0xFFFF
    for bit in f"{int(digits, 16):0{4 * len(digits)}b}":
        register = (register << 1 & 0xFFFF) ^ (0x1021 if register >> 15 != int(bit) else 0)
    return f"{register ^ 0xFFFF:04X}"


@pytest.mark.parametrize(
    ("pc", "epc"),
    [("3000", SGTIN), ("3400", "E2000017221101441890ABCD"), ("3000", "3074257BF7194E4000010000"), ("4000", "AB" * 16)],
)
def test_the_pc_word_and_the_crc_are_not_part_of_the_id(pc, epc):
    crc = gen2_crc(pc + epc)
    assert {canonical(text, "epc") for text in (epc, pc + epc, f"{pc} {epc} {crc}", crc + pc + epc)} == {
        canonical(epc, "epc")
    }


def test_an_epc_that_is_padded_with_zeros_keeps_its_first_word():
    assert canonical(f"{SGTIN}0000", "epc") == canonical(SGTIN, "epc")


@pytest.mark.parametrize(
    "epc", [b"WH1-00000042".hex(), b"600000000017".hex(), "3F" + "12" * 11, "301F" + "0" * 19 + "7", "00000123"]
)
def test_a_warehouse_may_number_its_tags_as_it_likes(epc):
    assert canonical(epc, "epc") == f"urn:epc:raw:{4 * len(epc)}.x{epc.upper()}"


def test_tags_that_are_numbered_in_a_row_stay_apart_whatever_they_start_with():
    numbers = [
        f"{first:02X}{middle * 16}{serial:06X}" for first in range(256) for middle in "01" for serial in (1, 2, 256)
    ]
    assert len({canonical(number, "epc") for number in numbers}) == len(numbers)


def test_a_blank_tag_from_an_older_gateway_names_no_product_and_no_thing():
    assert describe("urn:epc:id:sgtin:0867360217.005.0") == TagFacts(is_blank=True)


@pytest.mark.parametrize(
    "text",
    [
        f"(01){GTIN}(15)281231(11)000000(17)000000",
        f"]C101{GTIN}152812311100000017000000",
        f"https://example.org/01/{GTIN}?11=000000&15=281231&17=000000",
    ],
)
def test_a_date_of_zeros_is_no_date(text):
    tag = canonical(text, "barcode")
    assert tag == f"(01){GTIN}(15)281231(11)000000(17)000000"
    assert describe(tag) == TagFacts(is_product=True, gtin=GTIN, expiry=date(2028, 12, 31))


@pytest.mark.parametrize("label", ["TENT-0042", "0012345678", "12345E67"])
def test_any_other_label_stands_as_it_is(label):
    assert canonical(f"]C0{label}", "barcode") == canonical(label, "barcode") == label


def rows(path):
    with path.open() as file:
        found = list(csv.DictReader(file))
    assert found
    return found


def test_the_examples_of_the_gs1_syntax_engine(reference_dir):
    for row in rows(reference_dir / "data/gs1/element_strings.csv"):
        if row["valid"] == "yes":
            sent = row["transmitted"].replace("<GS>", GS)
            assert {canonical(text, "gs1") for text in (row["bracketed"], sent, sent[3:])} == {row["bracketed"]}
        else:
            with pytest.raises(BadTag):
                canonical(row["bracketed"], "gs1")


def test_the_examples_of_the_tag_data_standard(reference_dir):
    for row in rows(reference_dir / "data/gs1/epc_examples.csv"):
        uri = row["pure_identity_uri"]
        assert {canonical(text, "epc") for text in (row["epc_hex"], row["tag_uri"], uri)} == {uri}
        if row["scheme"] in ("sgtin-96", "sscc-96", "giai-96"):
            assert describe(uri).identity == row["element_string"]


@given(st.sampled_from([4, 7, 10]).flatmap(lambda size: st.binary(min_size=size - 2, max_size=size - 2)))
def test_every_format_gives_back_the_uid(middle):
    uid = b"\x04" + middle + b"\x09"
    written = {
        "hex": uid.hex(":"),
        "hex-reversed": uid[::-1].hex(),
        "decimal": f"{int.from_bytes(uid):010d}",
        "decimal-reversed": str(int.from_bytes(uid, "little")),
    }
    if len(uid) == 4:
        written["mfrc522"] = str(int.from_bytes(uid + bytes([reduce(xor, uid)])))
    assert {canonical(text, format) for format, text in written.items()} == {uid.hex().upper()}


PIECES = (
    f"]C1 ]C0 {GS} ( ) \\ (01) (10) (17) (21) (37) (00) (3102) (3922) (7003) (8003) (414) 01 10 17 21 00 {GTIN} {SSCC} "
    "281231 000000 urn:epc:id: urn:epc:tag: urn:epc:raw:96.x sgtin: sgtin-96: giai: 0614141 812345 . % %2F "
    "https://example.org/01/ / ? = & 3074257BF7194E4000001A85"
).split(" ")
HEADERS = [f"{byte:02X}" for byte in range(0x2C, 0x42)]
near_tags = st.one_of(
    st.text(max_size=40),
    st.lists(st.sampled_from(PIECES) | st.text("0123456789ABCxyz ", max_size=7), max_size=8).map("".join),
    st.builds(lambda head, rest: head + rest.hex(), st.sampled_from(HEADERS), st.binary(min_size=11, max_size=25)),
    st.builds(
        lambda ai, value: f"(01){GTIN}({ai}){value}",
        st.sampled_from(["10", "15", "17", "21", "30", "37", "3102", "3932", "7003", "8008"]),
        st.text("0123456789", max_size=12) | st.text("A()1\\%/", max_size=12),
    ),
)


@given(st.lists(near_tags, min_size=5, max_size=5))
def test_any_text_is_refused_or_gets_an_id_that_reads_as_itself(texts):
    for text in texts:
        assert isinstance(describe(text), TagFacts)
        for format in Format:
            tag = None
            with suppress(BadTag):
                tag = canonical(text, format)
            if tag is not None:
                assert 0 < len(tag) <= MAX_TAG_LENGTH
                assert tag.isprintable()
                assert isinstance(describe(tag), TagFacts)
                if format in (Format.GS1, Format.EPC, Format.HEX):
                    assert canonical(tag, format) == tag
