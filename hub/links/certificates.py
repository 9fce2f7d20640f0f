"""The hub's own certificate authority. It can vouch only for the hub's names, so a phone risks little by trusting it.

Its key never changes, so gateways that pinned it go on working when the hub gets a new address. Phones must then
trust it anew, because the list of names is part of what they trusted.
"""

import fcntl
import ipaddress
import ssl
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from gateway.wire.addresses import HUB_NAME
from hub.core.errors import AidlineError
from hub.core.files import TLS_FOLDER, private_file
from hub.core.options import Options

_PEM = serialization.Encoding.PEM
# iPhones refuse a server's certificate that is good for more than 825 days. Half lies behind, for slow clocks.
_LEAF_SPAN = timedelta(days=400)
_RENEW_WITHIN = timedelta(days=200)
_AUTHORITY_SPAN = (datetime(2020, 1, 1, tzinfo=UTC), datetime(2120, 1, 1, tzinfo=UTC))


@dataclass(frozen=True)
class Certificates:
    authority: Path
    certificate: Path
    key: Path


def authority_path(data: Path) -> Path:
    return data / TLS_FOLDER / "authority.pem"


def hub_certificates(options: Options) -> Certificates:
    """Makes what is missing or out of date. Earlier names are kept, so that going back to one needs no new trust."""
    folder = options.data / TLS_FOLDER
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    paths = Certificates(authority_path(options.data), folder / "hub.pem", folder / "hub.key")
    with (folder / "lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        signer, key = _key(folder / "authority.key"), _key(paths.key)
        leaf = x509.load_pem_x509_certificate(paths.certificate.read_bytes()) if paths.certificate.exists() else None
        known = list(leaf.extensions.get_extension_for_class(x509.SubjectAlternativeName).value) if leaf else []
        names = list(dict.fromkeys([*known, *map(_general_name, (HUB_NAME, "127.0.0.1", *options.names))]))
        if names != known or not paths.authority.exists():
            _write(paths.authority, _authority(signer, names).public_bytes(_PEM))
        now = datetime.now(UTC)
        if not (leaf and names == known and leaf.not_valid_before_utc < now < leaf.not_valid_after_utc - _RENEW_WITHIN):
            _write(paths.certificate, _leaf(signer, key, names, now).public_bytes(_PEM))
    return paths


def web_tls(options: Options) -> ssl.SSLContext:
    """With the user's own certificate, if there is one."""
    certificate, key = options.certificate, options.key
    if certificate is None:
        own = hub_certificates(options)
        certificate, key = own.certificate, own.key
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key, password=b"")
    except ssl.SSLError as error:
        raise AidlineError(
            f"{certificate} and {key or 'the key in it'} are not a PEM certificate and its key without a passphrase."
        ) from error
    return context


def fingerprint(authority: Path) -> str:
    return x509.load_pem_x509_certificate(authority.read_bytes()).fingerprint(hashes.SHA256()).hex(" ").upper()


def _authority(signer: ec.EllipticCurvePrivateKey, names: Sequence[x509.GeneralName]) -> x509.Certificate:
    permitted = [x509.IPAddress(ipaddress.ip_network(n.value)) if isinstance(n, x509.IPAddress) else n for n in names]
    return (
        _certificate(signer, _authority_name(signer), signer, *_AUTHORITY_SPAN)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(_usage(signs_certificates=True), critical=True)
        .add_extension(x509.NameConstraints(permitted, None), critical=True)
        .sign(signer, hashes.SHA256())
    )


def _leaf(
    signer: ec.EllipticCurvePrivateKey,
    key: ec.EllipticCurvePrivateKey,
    names: Sequence[x509.GeneralName],
    now: datetime,
) -> x509.Certificate:
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, HUB_NAME)])
    return (
        _certificate(signer, subject, key, now - _LEAF_SPAN, now + _LEAF_SPAN)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(_usage(signs_certificates=False), critical=True)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .sign(signer, hashes.SHA256())
    )


def _certificate(
    signer: ec.EllipticCurvePrivateKey,
    subject: x509.Name,
    key: ec.EllipticCurvePrivateKey,
    start: datetime,
    end: datetime,
) -> x509.CertificateBuilder:
    return (
        x509.CertificateBuilder(
            _authority_name(signer), subject, key.public_key(), x509.random_serial_number(), start, end
        )
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), critical=False)
    )


def _authority_name(signer: ec.EllipticCurvePrivateKey) -> x509.Name:
    mark = x509.SubjectKeyIdentifier.from_public_key(signer.public_key()).digest[:3].hex().upper()
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, f"Aidline hub {mark}")])


def _usage(*, signs_certificates: bool) -> x509.KeyUsage:
    return x509.KeyUsage(True, False, False, False, False, signs_certificates, signs_certificates, False, False)


def _general_name(name: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(name))
    except ValueError:
        return x509.DNSName(name.encode("idna").decode().lower())


def _key(path: Path) -> ec.EllipticCurvePrivateKey:
    if not path.exists():
        made = ec.generate_private_key(ec.SECP256R1())
        _write(path, made.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
    key = serialization.load_pem_private_key(path.read_bytes(), None)
    if not isinstance(key, ec.EllipticCurvePrivateKey):
        raise AidlineError(f"{path} is not the key that the hub made. Give a key of your own with --key.")
    return key


def _write(path: Path, content: bytes) -> None:
    with private_file(path) as file:
        file.write(content)
