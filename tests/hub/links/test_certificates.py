import ssl
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from hub.core.errors import AidlineError
from hub.core.options import Options
from hub.links import certificates
from hub.links.certificates import hub_certificates, web_tls


def handshake(options, authority, name):
    """In memory, with OpenSSL as the judge."""
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    trusting = ssl.create_default_context(cadata=authority)
    trusting.verify_flags |= ssl.VERIFY_X509_STRICT
    client = trusting.wrap_bio(down, up, server_hostname=name)
    server = web_tls(options).wrap_bio(up, down, server_side=True)
    for side in (client, server):
        with pytest.raises(ssl.SSLWantReadError):
            side.do_handshake()
    client.do_handshake()
    return client.version()


@pytest.fixture
def options(tmp_path):
    return Options(tmp_path, lan=True, names=("192.0.2.7", "hub.test"))


def test_the_certificate_serves_the_hub_s_names_and_keys_are_private(options):
    made = hub_certificates(options)
    for name in (*options.names, "hub.aidline.internal"):
        assert handshake(options, made.authority.read_text(), name) == "TLSv1.3"
    assert {path.stat().st_mode & 0o777 for path in made.key.parent.glob("*.key")} == {0o600}
    before = made.authority.read_bytes(), made.certificate.read_bytes()
    hub_certificates(replace(options, names=("hub.test",)))
    assert (made.authority.read_bytes(), made.certificate.read_bytes()) == before


@pytest.mark.parametrize("other", ["bank.test", "192.0.2.8"])
def test_a_stolen_authority_key_cannot_vouch_for_another_site(options, tmp_path, other):
    made = hub_certificates(options)
    signer, key = certificates._key(made.key.with_name("authority.key")), certificates._key(made.key)
    names = [certificates._general_name(name) for name in (other, "hub.aidline.internal")]
    forged = tmp_path / "forged.pem"
    forged.write_bytes(certificates._leaf(signer, key, names, datetime.now(UTC)).public_bytes(Encoding.PEM))
    with pytest.raises(ssl.SSLCertVerificationError, match="permitted subtree"):
        handshake(replace(options, certificate=forged, key=made.key), made.authority.read_text(), other)


def test_a_new_address_is_served_under_the_same_key(options):
    first = x509.load_pem_x509_certificate(hub_certificates(options).authority.read_bytes())
    moved = replace(options, names=("198.51.100.4",))
    second = hub_certificates(moved).authority.read_text()
    assert handshake(moved, second, "198.51.100.4")
    assert x509.load_pem_x509_certificate(second.encode()).public_key() == first.public_key()


def test_a_file_that_is_no_certificate_is_named(options, tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    with pytest.raises(AidlineError, match=r"notes\.txt .* not a PEM certificate"):
        web_tls(replace(options, certificate=tmp_path / "notes.txt"))
