"""The hub's own certificate authority. It can vouch only for private networks and for the hub's own names.

Its key never changes, so whoever has installed it goes on trusting a hub that moves between private networks. A public
name or address is added to its list when the hub first uses it. Only those who call the hub by that need the new list.
"""

import hashlib
import ipaddress
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from gateway.file_locks import file_lock
from gateway.wire.addresses import HUB_NAME, announced_name
from hub.core.errors import AidlineError
from hub.core.files import TLS_FOLDER, private_file

_PEM = serialization.Encoding.PEM
# iPhones refuse a server certificate valid for more than 825 days. It is backdated by half, for slow clocks.
_LEAF_SPAN = timedelta(days=400)
_RENEW_WITHIN = timedelta(days=200)
_AUTHORITY_SPAN = (datetime(2020, 1, 1, tzinfo=UTC), datetime(2120, 1, 1, tzinfo=UTC))
_PRIVATE = (
    *("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "100.64.0.0/10", "169.254.0.0/16", "127.0.0.0/8"),
    *("local", "internal", "lan", "home.arpa", "localhost"),
)


class Authority:
    def __init__(self, data: Path) -> None:
        self._folder = data / TLS_FOLDER
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.path, self.server_key = authority_path(data), self._folder / "hub.key"
        with file_lock(self._folder / "lock"):
            self._signer, self._key = _key(self._folder / "authority.key"), _key(self.server_key)
            self._permit(())
        self.announced_name = announced_name(_mark(self._signer))
        # Version 0.1 left one certificate for all the hub's names, and its authority permitted those alone.
        self.names_in_0_1: list[str] = []
        if old := _read(self._folder / "hub.pem"):
            listed = old.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
            self.names_in_0_1 = [str(name.value) for name in listed]

    def issue(self, names: Sequence[str]) -> Path:
        """A certificate for `server_key`. It is kept, since a browser remembers a warning that was passed by it."""
        path, now = self._leaf_path(names), datetime.now(UTC)
        with file_lock(self._folder / "lock"):
            self._permit(names)
            leaf = _read(path)
            fresh = leaf and leaf.not_valid_before_utc < now < leaf.not_valid_after_utc - _RENEW_WITHIN
            if not (leaf and fresh and leaf.issuer == _authority_name(self._signer)):
                _write(path, _leaf(self._signer, self._key, [*map(_general_name, names)], now).public_bytes(_PEM))
        return path

    def has_served(self, name: str) -> bool:
        return name in self.names_in_0_1 or self._leaf_path([name]).exists()

    def _leaf_path(self, names: Sequence[str]) -> Path:
        return self._folder / f"issued-{hashlib.sha256(' '.join(names).encode()).hexdigest()[:16]}.pem"

    def _permit(self, names: Sequence[str]) -> None:
        current = _read(self.path)
        subtrees = current and current.extensions.get_extension_for_class(x509.NameConstraints).value.permitted_subtrees
        before = [str(subtree.value) for subtree in subtrees or ()]
        wanted = [*_PRIVATE, *(one for one in before if not is_private(one.partition("/")[0]))]
        wanted += [str(_subtree(name).value) for name in names if not _within(name, wanted)]
        if wanted != before:
            _write(self.path, _authority(self._signer, wanted).public_bytes(_PEM))


def authority_path(data: Path) -> Path:
    return data / TLS_FOLDER / "authority.pem"


def fingerprint(authority: Path) -> str:
    return x509.load_pem_x509_certificate(authority.read_bytes()).fingerprint(hashes.SHA256()).hex(" ").upper()


def is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def is_private(name: str) -> bool:
    return _within(name, _PRIVATE)


def _authority(signer: ec.EllipticCurvePrivateKey, permitted: Sequence[str]) -> x509.Certificate:
    return (
        _certificate(signer, _authority_name(signer), signer, *_AUTHORITY_SPAN)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(_usage(signs_certificates=True), critical=True)
        .add_extension(x509.NameConstraints([*map(_subtree, permitted)], None), critical=True)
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
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, f"Aidline hub {_mark(signer)}")])


def _mark(signer: ec.EllipticCurvePrivateKey) -> str:
    return x509.SubjectKeyIdentifier.from_public_key(signer.public_key()).digest[:3].hex().upper()


def _usage(*, signs_certificates: bool) -> x509.KeyUsage:
    return x509.KeyUsage(True, False, False, False, False, signs_certificates, signs_certificates, False, False)


def _general_name(name: str) -> x509.GeneralName:
    return x509.IPAddress(ipaddress.ip_address(name)) if is_address(name) else x509.DNSName(name.lower())


def _subtree(name: str) -> x509.GeneralName:
    numeric = is_address(name.partition("/")[0])
    return x509.IPAddress(ipaddress.ip_network(name)) if numeric else x509.DNSName(name.lower())


def _within(name: str, subtrees: Sequence[str]) -> bool:
    if is_address(name):
        return any("/" in one and ipaddress.ip_address(name) in ipaddress.ip_network(one) for one in subtrees)
    return any(f".{name.lower()}".endswith(f".{one}") for one in subtrees)


def _read(path: Path) -> x509.Certificate | None:
    """None for a damaged one too, since a certificate can be made again."""
    try:
        return x509.load_pem_x509_certificate(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None


def _key(path: Path) -> ec.EllipticCurvePrivateKey:
    if not path.exists():
        made = ec.generate_private_key(ec.SECP256R1())
        _write(path, made.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
    try:
        key = serialization.load_pem_private_key(path.read_bytes(), None)
    except (ValueError, TypeError) as error:
        raise AidlineError(f"{path} is damaged. Take it from a backup, where it is in the folder tls.") from error
    if not isinstance(key, ec.EllipticCurvePrivateKey):
        raise AidlineError(f"{path} is not the key that the hub made. Give a key of your own with --key.")
    return key


def _write(path: Path, content: bytes) -> None:
    with private_file(path) as file:
        file.write(content)
