"""A PostgreSQL URL as platforms and other drivers write it, made fit for asyncpg."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote, urlencode

from bot.core.errors import ConfigError
from bot.store.postgres_locks import SESSION_NAME

# These tune libpq's, Prisma's, JDBC's or an ORM's own client. asyncpg would send them on to the
# server, as it rightly does with `statement_timeout`.
_FOR_OTHER_CLIENTS = re.compile(
    r"channel_binding|gssencmode|fallback_application_name|load_balance_hosts|keepalives\w*"
    r"|ssl(?:accept|compression|factory|sni)|pgbouncer|supa|reconnect|encoding|tcpkeepalive"
    r"|(?:connect|login|socket)_?timeout|connection_limit|pool\w*|preparethreshold"
    r"|(?:prepared_)?statement_cache_size"
)
_SSL_MODES = {"true": "require", "1": "require", "false": "disable", "0": "disable"}
_SESSION_KINDS = ("any", "read-write", "primary", "read-only", "standby", "prefer-standby")
_OPTIONS = re.compile(r"\?[A-Za-z_]+=")
_FULL_WIDTH_MARK = re.compile("[／？＃＠：]")
_HOSTS = re.compile(r"(?:(?:\[[^\]]*\]|[^:,\[\]]*)(?::\d{0,5})?(?:,|$))*")
# A name, an IPv6 address in brackets, or (as `host=` allows) a bare one or a socket's folder.
_HOST_AND_PORT = re.compile(r"(?:\[(.+)\]|([^:/][^:]*))(?::(\d*))?|(/.*|.*:.*:.*)")
_WRONG_LIST = (
    "DATABASE_URL's list of hosts is wrong. Write HOST:PORT,HOST:PORT after the @, or "
    "?host=HOST,HOST&port=PORT,PORT with one port for all or one for each."
)
_PERCENT_ENCODE = (
    "Percent-encode it: / as %2F, ? as %3F, # as %23, @ as %40, [ as %5B, ] as %5D and % as %25. "
    "Do the same for any full-width form of those."
)


class Host(NamedTuple):
    number: int  # its place in the list, for messages: a mistyped password can pass for a name
    name: str
    port: int | None


@dataclass(frozen=True)
class Address:
    dsn: str = field(repr=False)
    schema: str | None = None
    keeps_old_tables: bool = True  # in the default schema, from when `schema=` was ignored
    # Empty unless there are several. Connecting moves the one that takes writes to the front.
    hosts: list[Host] = field(default_factory=list, repr=False, compare=False)


def read(rest: str) -> Address:
    """`rest` is what follows `://`. No error quotes any of it."""
    # The driver would take part of such a password for the host or port, and quote it in an error.
    login, _, place = _OPTIONS.split(rest)[0].rpartition("@")
    if login.startswith("/") and ":" in login:
        raise ConfigError("DATABASE_URL has a slash too many. It starts with postgres://USER.")
    if re.search(r":.*[/?#\[\]]|@", login) or _FULL_WIDTH_MARK.search(login):
        raise ConfigError(
            "DATABASE_URL's user or password holds a character that is special in an address. "
            + _PERCENT_ENCODE
        )
    hosts = re.split("[/?]", place)[0]
    if not _HOSTS.fullmatch(hosts):
        raise ConfigError(
            "DATABASE_URL's host or port is wrong. Write postgres://USER:PASSWORD@HOST:PORT/NAME. "
            f"The password may hold a character that is special in an address. {_PERCENT_ENCODE}"
        )
    address, _, query = rest.partition("?")
    options: dict[str, str] = {}
    schema = None
    for name, value in parse_qsl(query):
        if name.lower() in ("schema", "currentschema"):
            schema = value
        elif name.lower() == "ssl":
            options.setdefault("sslmode", _SSL_MODES.get(value.lower(), value))
        elif not _FOR_OTHER_CLIENTS.fullmatch(name.lower()):
            options[name] = value
    _check(options)
    given = options.get("application_name", "").encode()[:50].decode(errors="ignore")  # of 63
    options["application_name"] = f"{given} {SESSION_NAME}".strip()
    dsn = f"postgresql://{address}?{urlencode(options)}"
    return Address(dsn, schema, hosts=_listed(hosts, options))


def _check(options: dict[str, str]) -> None:
    if options.get("target_session_attrs", "any") not in _SESSION_KINDS:
        raise ConfigError(
            "DATABASE_URL's target_session_attrs is wrong. Set it to read-write, or remove it."
        )
    mode = options.get("sslmode", "verify-full")
    if options.get("sslrootcert") == "system" and mode != "verify-full":
        raise ConfigError(
            "DATABASE_URL has sslrootcert=system, which works only with sslmode=verify-full. "
            "Set sslmode to that."
        )


def _listed(after_login: str, options: dict[str, str]) -> list[Host]:
    entries = (unquote(after_login) or options.get("host", "")).split(",")
    if len(entries) == 1:
        return []
    ports = options.get("port", "").split(",")
    ports = ports * len(entries) if len(ports) == 1 else [port or "5432" for port in ports]
    if len(ports) != len(entries):
        raise ConfigError(_WRONG_LIST)
    hosts = []
    for number, (entry, port) in enumerate(zip(entries, ports, strict=True), 1):
        parts = _HOST_AND_PORT.fullmatch(entry)
        if not parts or (port and not port.isdecimal()):
            raise ConfigError(_WRONG_LIST)
        bracketed, name, own_port, whole = parts.groups()
        port = own_port or port
        hosts.append(Host(number, bracketed or name or whole, int(port) if port else None))
    return hosts


def passwords(url: str) -> list[str]:
    """Gives each password as written and as decoded, however malformed the address is."""
    written = re.findall(r"://[^:]*:(.+)@", url) + re.findall(r"password=([^&]+)", url)
    return [*written, *map(unquote, written)]
