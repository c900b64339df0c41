"""A station's certificate authority, and the certificates that it signs. No I/O, and no clock.

A field laptop may believe that it is 1970 or 2099, and nobody is there to renew anything, so every certificate is
valid for all time. What a peer trusts is the authority's key.
"""

import base64
import hashlib
import ipaddress
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

_CURVE = ec.SECP256R1()
_FROM, _UNTIL = datetime(1970, 1, 1, tzinfo=UTC), datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)  # RFC 5280's "never"


@dataclass(frozen=True)
class Authority:
    key: ec.EllipticCurvePrivateKey
    certificate: x509.Certificate

    @classmethod
    def new(cls) -> Self:
        key = ec.generate_private_key(_CURVE)
        return cls(key, _root(key.public_key(), key))

    @classmethod
    def load(cls, text: str) -> Self:
        key = serialization.load_pem_private_key(text.encode(), None)
        assert isinstance(key, ec.EllipticCurvePrivateKey)
        return cls(key, x509.load_pem_x509_certificate(text.encode()))

    def dump(self) -> str:
        """With its private key."""
        return _key_pem(self.key) + self.pem

    @property
    def pem(self) -> str:
        return _pem(self.certificate)

    @property
    def pin(self) -> str:
        """The public key itself, which is hardly longer than its hash, so a client has nothing to fetch."""
        return base64.urlsafe_b64encode(_point(self.key.public_key())).decode()

    @property
    def fingerprint(self) -> str:
        """SHA-256, as browsers and phones show it."""
        return self.certificate.fingerprint(hashes.SHA256()).hex(":").upper()

    def issue(self, hosts: Iterable[str]) -> str:
        """A new server key and its certificate, as one PEM text."""
        key, own = ec.generate_private_key(_CURVE), self.key.public_key()
        certificate = (
            _draft(_name("lifesigns station"), key.public_key(), own)
            .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
            .add_extension(_usage(signs_certificates=False), critical=True)
            .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
            .add_extension(x509.SubjectAlternativeName(map(_alternative, hosts)), critical=False)
            .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(own), critical=False)
        )
        return _key_pem(key) + _pem(certificate.sign(self.key, hashes.SHA256()))


def anchor(pin: str) -> str:
    """What OpenSSL needs in order to trust a pinned key. Raises ValueError if the text is no pin.

    A trust anchor is a name and a key (RFC 5280, 6.1.1). Its own signature is never checked, so any key may make it.
    """
    key = ec.EllipticCurvePublicKey.from_encoded_point(_CURVE, base64.b64decode(pin, b"-_", validate=True))
    return _pem(_root(key, ec.generate_private_key(_CURVE)))


def _root(key: ec.EllipticCurvePublicKey, signer: ec.EllipticCurvePrivateKey) -> x509.Certificate:
    return (
        _draft(_authority_name(key), key, key)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(_usage(signs_certificates=True), critical=True)
        .sign(signer, hashes.SHA256())
    )


def _draft(
    name: x509.Name, key: ec.EllipticCurvePublicKey, issuer: ec.EllipticCurvePublicKey
) -> x509.CertificateBuilder:
    draft = x509.CertificateBuilder(_authority_name(issuer), name, key, x509.random_serial_number(), _FROM, _UNTIL)
    return draft.add_extension(x509.SubjectKeyIdentifier.from_public_key(key), critical=False)


def _usage(signs_certificates: bool) -> x509.KeyUsage:
    return x509.KeyUsage(
        digital_signature=True,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=signs_certificates,
        crl_sign=signs_certificates,
        encipher_only=False,
        decipher_only=False,
    )


def _authority_name(key: ec.EllipticCurvePublicKey) -> x509.Name:
    return _name(f"lifesigns authority {hashlib.sha256(_point(key)).hexdigest()[:8]}")


def _name(text: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def _alternative(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host)


def _point(key: ec.EllipticCurvePublicKey) -> bytes:
    return key.public_bytes(Encoding.X962, PublicFormat.CompressedPoint)


def _pem(certificate: x509.Certificate) -> str:
    return certificate.public_bytes(Encoding.PEM).decode()


def _key_pem(key: ec.EllipticCurvePrivateKey) -> str:
    return key.private_bytes(Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()).decode()
