import ssl
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from cryptography.hazmat.primitives.serialization import Encoding

from gateway.wire.addresses import HUB_NAME
from hub.core.errors import AidlineError
from hub.core.options import Options
from hub.links import authority
from hub.links.authority import Authority
from hub.links.certificates import Certificates, web_tls


def trusts(trusted, server, name):
    """A handshake in memory, with OpenSSL as the judge."""
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    context = ssl.create_default_context(cadata=trusted)
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    client = context.wrap_bio(down, up, server_hostname=name)
    for side in (client, server.wrap_bio(up, down, server_side=True)):
        with suppress(ssl.SSLWantReadError):
            side.do_handshake()
    client.do_handshake()
    return client.version() == "TLSv1.3"


def started(data, address, *given):
    return Certificates(Options(data, lan=True, names=(*given, address), given_names=given, lan_address=address))


def as_version_0_1_left_it(data, *names):
    """Its authority permitted the hub's names and no others, and one certificate listed them all."""
    folder, names = Authority(data).path.parent, [HUB_NAME, "127.0.0.1", *names]
    signer, key = authority._key(folder / "authority.key"), authority._key(folder / "hub.key")
    leaf = authority._leaf(signer, key, [*map(authority._general_name, names)], datetime.now(UTC))
    (folder / "hub.pem").write_bytes(leaf.public_bytes(Encoding.PEM))
    (folder / "authority.pem").write_bytes(authority._authority(signer, names).public_bytes(Encoding.PEM))
    return (folder / "authority.pem").read_text()


@pytest.mark.parametrize("address", ["10.42.0.1", "172.20.10.2", "192.168.137.1", "169.254.3.4", "100.64.0.9"])
def test_trust_lasts_when_the_hub_moves_to_any_private_network_or_name(tmp_path, address):
    installed = started(tmp_path, "192.168.1.10").authority.path.read_text()
    moved = started(tmp_path, address, "Relief.local", "hub.lan")
    for name in (address, "relief.local", "hub.lan", moved.authority.announced_name, HUB_NAME):
        assert trusts(installed, moved.for_pages(address), name)
        assert trusts(installed, moved.for_broker(), name)
    assert moved.authority.path.read_text() == installed


def test_a_public_name_needs_new_trust_only_from_those_who_use_it(tmp_path):
    installed = started(tmp_path, "192.168.1.10").authority.path.read_text()
    hub = started(tmp_path, "192.168.1.10", "aid.example.org")
    assert trusts(installed, hub.for_pages("192.168.1.10"), "192.168.1.10")
    assert trusts(installed, hub.for_broker(), HUB_NAME)
    assert trusts(hub.authority.path.read_text(), hub.for_pages("192.168.1.10"), "aid.example.org")
    with pytest.raises(ssl.SSLCertVerificationError, match="permitted subtree"):
        trusts(installed, hub.for_pages("192.168.1.10"), "aid.example.org")


def test_devices_of_version_0_1_keep_their_trust(tmp_path):
    installed = as_version_0_1_left_it(tmp_path, "hub.example.org", "192.168.1.10")
    moved = started(tmp_path, "10.0.0.5", "new.example.org", "10.9.9.9")
    assert trusts(installed, moved.for_broker(), HUB_NAME)
    assert trusts(installed, moved.for_pages("10.0.0.5"), "hub.example.org")
    assert trusts(installed, moved.for_pages("127.0.0.1"), "127.0.0.1")
    back = started(tmp_path, "192.168.1.10", "new.example.org")
    assert trusts(installed, back.for_pages("192.168.1.10"), "192.168.1.10")
    assert trusts(installed, back.for_broker(), "192.168.1.10")
    assert trusts(back.authority.path.read_text(), moved.for_pages("10.0.0.5"), "10.0.0.5")


def test_an_address_whose_port_is_forwarded_is_served_too(tmp_path):
    hub = started(tmp_path, "172.17.0.2", "203.0.113.5")
    assert trusts(hub.authority.path.read_text(), hub.for_pages("172.17.0.2"), "203.0.113.5")


def test_a_restart_shows_the_same_certificates_and_keys_are_private(tmp_path):
    started(tmp_path, "192.168.1.10")
    before = {path: path.read_bytes() for path in (tmp_path / "tls").iterdir()}
    started(tmp_path, "192.168.1.10")
    assert {path: path.read_bytes() for path in (tmp_path / "tls").iterdir()} == before
    assert {path.stat().st_mode & 0o777 for path in before} == {0o600}


@pytest.mark.parametrize("other", ["bank.test", "local.example.org", "192.0.2.8"])
def test_a_stolen_authority_key_cannot_vouch_for_a_public_site(tmp_path, other):
    own = started(tmp_path, "192.0.2.7").authority
    signer, key = authority._key(own.path.with_name("authority.key")), authority._key(own.server_key)
    forged = tmp_path / "forged.pem"
    leaf = authority._leaf(signer, key, [authority._general_name(other)], datetime.now(UTC))
    forged.write_bytes(leaf.public_bytes(Encoding.PEM))
    with pytest.raises(ssl.SSLCertVerificationError, match="permitted subtree"):
        trusts(own.path.read_text(), web_tls(Options(tmp_path, certificate=forged, key=own.server_key))(""), other)


def test_a_damaged_certificate_is_made_again_and_a_damaged_key_is_named(tmp_path):
    installed = started(tmp_path, "10.0.0.5").authority.path.read_text()
    for path in (tmp_path / "tls").glob("*.pem"):
        path.write_bytes(b"")
    assert trusts(installed, started(tmp_path, "10.0.0.5").for_pages("10.0.0.5"), "10.0.0.5")
    (tmp_path / "tls/authority.key").write_bytes(b"")
    with pytest.raises(AidlineError, match=r"authority\.key is damaged"):
        started(tmp_path, "10.0.0.5")


def test_a_file_that_is_no_certificate_is_named(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    with pytest.raises(AidlineError, match=r"notes\.txt .* not a PEM certificate"):
        web_tls(replace(Options(tmp_path), certificate=tmp_path / "notes.txt"))
