"""Trusting the system's certificate authorities with PostgreSQL."""

import os
import ssl
from urllib.parse import parse_qsl


def system_trust(dsn: str) -> ssl.SSLContext | None:
    """Gives what `sslrootcert=system` means to libpq. asyncpg would open a file of that name.

    Given a context, asyncpg ignores the other TLS options, so they are applied here.
    """
    options = dict(parse_qsl(dsn.partition("?")[2]))

    def option(name: str) -> str | None:
        return options.get(name) or os.environ.get(f"PG{name.replace('_', '').upper()}")

    if option("sslrootcert") != "system":
        return None
    context = ssl.create_default_context()
    context.set_alpn_protocols(["postgresql"])  # sslnegotiation=direct needs it
    if certificate := option("sslcert"):
        context.load_cert_chain(certificate, option("sslkey"), options.get("sslpassword", ""))
    if revoked := option("sslcrl"):
        context.load_verify_locations(revoked)
        context.verify_flags |= ssl.VERIFY_CRL_CHECK_CHAIN
    if oldest := option("ssl_min_protocol_version"):
        context.minimum_version = _version(oldest)
    if newest := option("ssl_max_protocol_version"):
        context.maximum_version = _version(newest)
    return context


def _version(name: str) -> ssl.TLSVersion:
    try:
        return ssl.TLSVersion[name.replace(".", "_")]
    except KeyError:
        raise ValueError(f"No such TLS version: {name}") from None
