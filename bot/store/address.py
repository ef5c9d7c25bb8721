"""A PostgreSQL URL as platforms and other drivers write it, made fit for asyncpg."""

import re
from dataclasses import dataclass, field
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
_OPTIONS = re.compile(r"\?[A-Za-z_]+=")
_FULL_WIDTH_MARK = re.compile("[／？＃＠：]")
_HOSTS = re.compile(r"(?:(?:\[[^\]]*\]|[^:,\[\]]*)(?::\d{0,5})?(?:,|$))*")
_PERCENT_ENCODE = (
    "Percent-encode it: / as %2F, ? as %3F, # as %23, @ as %40, [ as %5B, ] as %5D and % as %25. "
    "Do the same for any full-width form of those."
)


@dataclass(frozen=True)
class Address:
    dsn: str = field(repr=False)
    schema: str | None = None
    keeps_old_tables: bool = True  # in the default schema, from when `schema=` was ignored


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
    if not _HOSTS.fullmatch(re.split("[/?]", place)[0]):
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
    given = options.get("application_name", "").encode()[:50].decode(errors="ignore")  # of 63
    options["application_name"] = f"{given} {SESSION_NAME}".strip()
    return Address(f"postgresql://{address}?{urlencode(options)}", schema)


def passwords(url: str) -> list[str]:
    """Gives each password as written and as decoded, however malformed the address is."""
    written = re.findall(r"://[^:]*:(.+)@", url) + re.findall(r"password=([^&]+)", url)
    return [*written, *map(unquote, written)]
