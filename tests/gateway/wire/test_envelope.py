import hmac
import io

import cbor2
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from gateway.wire import carried, enrolment
from gateway.wire.envelope import MAX_MESSAGE_BYTES, Forged, Malformed, Oversized, WireError, derive, seal, unseal
from gateway.wire.messages import MAX_EVENTS, Batch, Part, Receipt
from gateway.wire.plain_cbor import check_plain

DEVICE, KEY = "0123456789ab", bytes(range(32))
BATCH = Batch(7, 1, 5000, 1_800_000_000_000, [Part(7, 1_799_999_995_000, scans=[(1, 4000, "DEADBEEF", "receive")])])
SEALED = seal(DEVICE, KEY, "batch", BATCH)
HEAD = {"run": 7, "number": 1, "uptime": 0, "clock": 0}

values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.binary(),
    lambda inner: (
        st.lists(inner, max_size=8)
        | st.dictionaries(st.sampled_from([*Batch.__struct_fields__, *Part.__struct_fields__]) | st.integers(), inner)
    ),
)


def signed(content):
    """Any content, as a device that has the key could send it."""
    start = b"\x01" + bytes.fromhex(DEVICE) + content
    return start + hmac.digest(derive(KEY, "batch"), start, "sha256")[:16]


def test_a_sealed_batch_opens_to_the_same_batch():
    assert unseal(SEALED, KEY, "batch", Batch) == BATCH


def test_every_changed_bit_is_noticed():
    for bit in range(len(SEALED) * 8):
        changed = (int.from_bytes(SEALED) ^ 1 << bit).to_bytes(len(SEALED))
        with pytest.raises(Malformed if changed[0] != 1 else Forged):
            unseal(changed, KEY, "batch", Batch)


def test_neither_another_key_nor_another_purpose_opens_it():
    with pytest.raises(Forged):
        unseal(SEALED, bytes(32), "batch", Batch)
    with pytest.raises(Forged):
        unseal(SEALED, KEY, "receipt", Receipt)


@given(st.binary())
def test_any_bytes_are_refused(message):
    with pytest.raises(WireError):
        unseal(message, KEY, "batch", Batch)


@given(
    st.binary(min_size=1)
    | values.map(cbor2.dumps)
    | st.builds(lambda name, value: cbor2.dumps(HEAD | {name: value}), st.sampled_from(Batch.__struct_fields__), values)
    | st.builds(lambda at, new: SEALED[7:at] + new + SEALED[at + 1 : -16], st.integers(7, 90), st.binary(max_size=3))
)
def test_any_signed_content_is_malformed_or_a_batch_that_can_be_sealed_again(content):
    try:
        batch = unseal(signed(content), KEY, "batch", Batch)
    except Malformed:
        return
    assert unseal(seal(DEVICE, KEY, "batch", batch), KEY, "batch", Batch) == batch


@pytest.mark.parametrize(
    "content",
    [
        b"\x81" * 5000 + b"\x00",
        b"\x9b\x7f\xff\xff\xff\xff\xff\xff\xff",
        cbor2.dumps(HEAD | {"later": cbor2.CBORTag(35, "(a+)+$")}),
        cbor2.dumps(HEAD | {"run": 2**63}),
        cbor2.dumps(HEAD | {"parts": [{"run": 7, "start": 0, "scans": [[1, 1, "A", "issue"]] * (MAX_EVENTS + 1)}]}),
        cbor2.dumps(HEAD | {"parts": [{"run": 7, "start": 0, "fixes": [[2**47, 0, 0, 0, 0, 0, 0]] * 2}]}),
    ],
    ids=["deep", "endless list", "tag", "huge number", "too many events", "huge sum"],
)
@pytest.mark.parametrize("as_on_an_intel_mac", [False, True])
def test_content_past_a_limit_is_malformed(content, as_on_an_intel_mac, monkeypatch):
    if as_on_an_intel_mac:
        monkeypatch.setattr("gateway.wire.envelope._DECODER_HAS_LIMITS", False)
    assert unseal(SEALED, KEY, "batch", Batch)
    with pytest.raises(Malformed):
        unseal(signed(content), KEY, "batch", Batch)


@given(values, st.booleans())
def test_our_own_check_of_cbor_walks_any_value_to_what_follows_it(value, indefinite):
    before = cbor2.dumps(value, indefinite_containers=indefinite)
    assume(b"\xc2" not in before and b"\xc3" not in before)  # a huge number is written with a tag
    check_plain(b"\x82" + before + b"\x00", 100)
    for forbidden in (b"\xc2\x41\x01", b"\xa1\x80\x00", b"\x81" * 100 + b"\x00"):
        with pytest.raises(ValueError, match="CBOR"):
            check_plain(b"\x82" + before + forbidden, 100)


def test_size_and_version_are_named():
    with pytest.raises(Oversized, match=str(MAX_MESSAGE_BYTES)):
        unseal(SEALED + bytes(MAX_MESSAGE_BYTES), KEY, "batch", Batch)
    with pytest.raises(Malformed, match="version 3"):
        unseal(b"\x03" + SEALED[1:], KEY, "batch", Batch)


def test_a_field_from_a_later_release_is_ignored():
    assert unseal(signed(cbor2.dumps(HEAD | {"later": [1]})), KEY, "batch", Batch) == Batch(7, 1, 0, 0)


def test_a_file_cut_anywhere_gives_only_whole_messages():
    whole = b"".join(carried.framed([b"first", b"second"]))
    for end in range(len(whole)):
        read = []
        try:
            read.extend(carried.read_messages(io.BytesIO(whole[:end])))
        except Malformed:
            read.append("cut")
        assert read in ([], ["cut"], [b"first"], [b"first", "cut"])
    assert list(carried.read_messages(io.BytesIO(whole))) == [b"first", b"second"]


def test_a_code_is_read_as_people_type_it():
    assert enrolment.code_secret(" abcd efgh-ijkl mn0p–qr18 ") == b"ABCDEFGHIJKLMNOPQRIB"
    with pytest.raises(ValueError, match="20 letters"):
        enrolment.code_secret("ABCD-EFGH")
