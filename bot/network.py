"""The way out: every HTTP request and the socket take their proxy and certificates from here."""

import ipaddress
import os
import ssl
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import quote, unquote
from urllib.request import proxy_bypass_environment  # type: ignore[attr-defined]

import aiohttp
from aiohttp.connector import Connection
from yarl import URL

from bot.core.errors import ConfigError

_PROXY_VARIABLES = ("HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY")
VARIABLES = (*_PROXY_VARIABLES, *map(str.lower, _PROXY_VARIABLES), "SSL_CERT_FILE")
_WANTS_A_PASSWORD = 407
_PROXY_FORMS = "Set it to http://HOST:PORT or http://USER:PASSWORD@HOST:PORT. SOCKS does not work."


class Unreachable(aiohttp.ClientConnectorError):
    """Nothing was sent, because of the proxy or a certificate. Its text names the fix."""

    def __init__(self, request: aiohttp.ClientRequest, sentence: str) -> None:
        super().__init__(request.connection_key, OSError(sentence))
        self.sentence = sentence

    def __str__(self) -> str:
        return self.sentence


class _Request(aiohttp.ClientRequest):
    async def send(self, conn: Connection) -> aiohttp.ClientResponse:
        # Outside a tunnel, proxies close after each reply without saying so, and the next request
        # would be lost on that connection.
        if self.proxy and not self.is_ssl() and conn.protocol is not None:
            conn.protocol.force_close()
        return await super().send(conn)


@dataclass(frozen=True)
class Network:
    # By variable. One that is wrong is None, and matters only to a request that needs it.
    proxies: Mapping[str, URL | None] = field(default_factory=dict, repr=False)
    exempt: tuple[str, ...] = ()
    trusted: ssl.SSLContext | bool = True

    @classmethod
    def read(cls, environment: Mapping[str, str] = os.environ) -> Self:
        def value(name: str) -> str:
            return (environment.get(name) or environment.get(name.lower(), "")).strip()

        proxies = {name: _proxy(value(name)) for name in _PROXY_VARIABLES[:2] if value(name)}
        exempt = tuple(value("NO_PROXY").replace(",", " ").replace(";", " ").split())
        return cls(proxies, exempt, _trusting(environment.get("SSL_CERT_FILE", "")))

    def secrets(self) -> list[str]:
        forms = ((proxy.password, proxy.raw_password) for proxy in self.proxies.values() if proxy)
        return [form for both in forms for form in both if form]

    def session(
        self, *middlewares: aiohttp.ClientMiddlewareType, **options: Any
    ) -> aiohttp.ClientSession:
        """aiohttp's `trust_env` would miss `.env`, skip a socket, and take a thread a request."""
        return aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=options.pop("limit", 100), ssl=self.trusted),
            cookie_jar=aiohttp.DummyCookieJar(),
            middlewares=(*middlewares, self._routed),
            request_class=_Request,
            **options,
        )

    def _variable_for(self, url: URL) -> str | None:
        """Either variable stands in for the other, as in Slack's own SDK."""
        if not self.proxies or any(_exempts(entry, url) for entry in self.exempt):
            return None
        own = "HTTPS_PROXY" if url.scheme in ("https", "wss") else "HTTP_PROXY"
        return own if own in self.proxies else next(iter(self.proxies))

    async def _routed(
        self, request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
    ) -> aiohttp.ClientResponse:
        variable, host = self._variable_for(request.url), request.url.host
        request.proxy = self.proxies[variable] if variable else None
        if variable and not request.proxy:
            raise Unreachable(request, f"{variable} is wrong. {_PROXY_FORMS}")
        password = f"The proxy wants a user and password. Check those in {variable}."
        try:
            response = await send(request)
        except aiohttp.ClientConnectorCertificateError as error:
            why = getattr(error.certificate_error, "verify_message", "") or "no reason given"
            sentence = (
                f"The certificate offered for {host} is not trusted ({why.rstrip('.')}). If a "
                "proxy or firewall inspects TLS, set SSL_CERT_FILE to its authority's certificate."
            )
        except aiohttp.ClientHttpProxyError as error:
            refused = (
                f"The proxy in {variable} would not connect to {host} (HTTP {error.status}). "
                "Allow that host there, or add it to NO_PROXY."
            )
            sentence = password if error.status in (401, _WANTS_A_PASSWORD) else refused
        except aiohttp.ClientConnectorError:
            if not variable:
                raise
            sentence = (
                f"The proxy in {variable} gave no connection to {host}. Check the proxy's address "
                "and that it is running, or add the host to NO_PROXY."
            )
        else:
            if not variable or response.status != _WANTS_A_PASSWORD:
                return response
            response.close()
            sentence = password
        # Raised out here, as aiohttp's errors quote the proxy's address with its password.
        raise Unreachable(request, sentence)


def _proxy(address: str) -> URL | None:
    scheme, _, rest = address.partition("://") if "://" in address else ("http", "", address)
    login, at, place = rest.rpartition("@")
    user, colon, password = (quote(unquote(part), safe=":") for part in login.partition(":"))
    with suppress(ValueError):
        proxy = URL(f"{scheme}://{user}{colon}{password}{at}{place}")
        if proxy.scheme in ("http", "https") and proxy.host and proxy.port and " " not in place:
            return proxy
    return None


def _exempts(entry: str, url: URL) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(url.host or "") in ipaddress.ip_network(entry, strict=False)
    return bool(
        proxy_bypass_environment(f"{url.host}:{url.port}", {"no": entry.removeprefix("*.")})
    )


def _trusting(file: str) -> ssl.SSLContext | bool:
    if not file:
        return True
    context = ssl.create_default_context()
    try:
        context.load_verify_locations(file)
    except OSError as error:
        cause = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise ConfigError(
            f"SSL_CERT_FILE cannot be used ({cause}). Set it to a file of certificates in PEM form."
        ) from None
    return context
