import hmac
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.wire import packets
from gateway.wire.envelope import COMPACT, Malformed, WireError, derive, seal, unseal
from gateway.wire.messages import Batch, Part, Receipt, Status
from hardware.mesh.airtime import MAX_PAYLOAD_BYTES

DEVICE, KEY, RUN, NOW = "0123456789ab", bytes(range(32)), 3 << 40 | 0x123456789A, 1_800_000_000_000
PART = Part(
    RUN,
    NOW - 5000,
    sure=True,
    scans=[(1, 4000, "DEADBEEF", "receive"), (2, 4900, "(00)106141411234567897", "issue")],
    fixes=[(1, 4500, 21_170_200, -72_831_100, NOW - 500, 400, None)],
)
BATCH = Batch(RUN, 1, 5000, NOW, [PART], Status(scans=3, reader="ok", gps="no sky"))

counts, wholes, runs = st.integers(0, 2**40), st.integers(-(2**47), 2**47), st.sampled_from([0, RUN, 2**63 - 1])
tags = st.text(max_size=20) | st.text("04AFa().:", max_size=20) | st.text("0A", max_size=300)
maybe, notes = st.none() | wholes, st.sampled_from([None, "ok", "", "é"])
parts = st.builds(
    Part,
    runs,
    wholes,
    st.booleans(),
    st.lists(
        st.tuples(st.integers(0, 3) | counts, counts, tags, st.sampled_from(["issue", "deliver", "new"])), max_size=4
    ),
    st.lists(st.tuples(counts, wholes, wholes, wholes, maybe, maybe, maybe), max_size=3),
    counts,
)
statuses = st.builds(Status, counts, counts, notes, notes, st.none() | counts, counts, notes, st.sampled_from([0, 60]))
spans = st.lists(st.tuples(runs, counts, counts), max_size=3)


def sealed(body, purpose="batch"):
    return seal(DEVICE, KEY, purpose, body, COMPACT)


@given(st.builds(Batch, runs, counts, counts, wholes, st.lists(parts, max_size=3), st.none() | statuses))
def test_any_batch_opens_to_the_same_batch(batch):
    assert unseal(sealed(batch), KEY, "batch", Batch) == batch


@given(st.builds(Receipt, runs, counts, wholes, st.text(max_size=20), spans, spans, st.just(2)))
def test_any_receipt_opens_to_the_same_receipt(receipt):
    assert unseal(sealed(receipt, "receipt"), KEY, "receipt", Receipt) == receipt


def test_the_bytes_of_format_2_never_change():
    assert sealed(BATCH).hex() == (
        "020123456789ab9af1d9a2a36201882780c0e285e368010f000208cf0f04deadbeef11880e0ba00b106141411234567897"
        "010301a846b0a09814f7c1ba45f0f1e185e368a00609066e6f20736b790103ade003d3ffa1d384c8f3"
    )


def test_every_changed_bit_is_noticed():
    message = sealed(BATCH)
    for bit in range(len(message) * 8):
        with pytest.raises(WireError):
            unseal((int.from_bytes(message) ^ 1 << bit).to_bytes(len(message)), KEY, "batch", Batch)


@given(st.integers(7, 70), st.binary(max_size=12), st.integers(0, 3))
def test_any_signed_content_is_malformed_or_a_batch(at, new, gone):
    message = sealed(BATCH)[:-10]
    message = message[:at] + new + message[at + gone :]
    try:
        batch = unseal(message + hmac.digest(derive(KEY, "batch"), message, "sha256")[:10], KEY, "batch", Batch)
    except Malformed:
        return
    assert unseal(sealed(batch), KEY, "batch", Batch) == batch


@pytest.mark.parametrize(
    "tag",
    [
        lambda dice: dice.randbytes(7).hex().upper(),
        lambda dice: dice.randbytes(10).hex().upper(),
        lambda dice: f"(00){dice.randrange(10**18):018d}",
        lambda dice: (
            f"urn:epc:id:sgtin:{dice.randrange(10**7):07d}.{dice.randrange(10**6):06d}.{dice.randrange(10**6)}"
        ),
    ],
    ids=["UID of 7", "UID of 10", "SSCC", "EPC"],
)
def test_eight_unrelated_scans_fit_in_one_packet(tag):
    dice, uptime = random.Random(1), 86_400_000
    scans = [(5000 + n, uptime - 60_000 * (8 - n), tag(dice), "receive") for n in range(8)]
    batch = Batch(RUN, 900, uptime, NOW, [Part(RUN, NOW - uptime, True, scans)], Status(200, reader="ok", every_s=600))
    assert len(sealed(batch)) <= MAX_PAYLOAD_BYTES


@given(st.integers(1, 3000), st.randoms(use_true_random=False))
def test_a_long_message_is_joined_from_pieces_in_any_order_among_others(size, dice):
    messages = [b"\x02" + bytes([number]) * size for number in range(2)]
    pieces = [piece for message in messages for piece in packets.split(message)]
    dice.shuffle(pieces)
    assert max(map(len, pieces)) <= MAX_PAYLOAD_BYTES
    assert sorted(filter(None, map(packets.Joiner().add, pieces))) == messages
