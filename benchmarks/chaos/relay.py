"""A loopback relay in front of PostgreSQL, which can stop forwarding as a failed network does."""

import asyncio
from contextlib import suppress
from typing import Self
from urllib.parse import parse_qs, urlsplit

_CHUNK = 65_536


class Relay:
    def __init__(self, database_url: str) -> None:
        """The URL names a server on a Unix socket, as `benchmarks.postgres` starts them."""
        self._address = urlsplit(database_url)
        self._socket = _socket_of(database_url)
        self._flowing = asyncio.Event()  # each connection keeps the one that it began with
        self._flowing.set()
        self._links: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        self._server = await asyncio.start_server(self._accept, "127.0.0.1", 0)
        return self

    async def __aexit__(self, *_: object) -> None:
        self._server.close()
        for link in self._links:
            link.cancel()
        await asyncio.gather(*self._links, return_exceptions=True)

    @property
    def url(self) -> str:
        return f"postgresql://{self._address.username}@127.0.0.1:{self.port}{self._address.path}"

    @property
    def port(self) -> int:
        return self._server.sockets[0].getsockname()[1]

    def point_at(self, database_url: str) -> None:
        """As a change of DNS does, this leaves the open connections as they are."""
        self._socket = _socket_of(database_url)
        if not self._flowing.is_set():
            self.restore(old_connections=False)

    def black_hole(self) -> None:
        """Connections stay open and new ones are accepted, but nothing passes, not even a close."""
        self._flowing.clear()

    def restore(self, *, old_connections: bool = True) -> None:
        """Without them, they stay open and silent at both ends, as when a NAT has forgotten."""
        if not old_connections:
            self._flowing = asyncio.Event()
        self._flowing.set()

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        link = asyncio.create_task(self._link(reader, writer, self._flowing))
        self._links.add(link)
        link.add_done_callback(self._links.discard)

    async def _link(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, flowing: asyncio.Event
    ) -> None:
        try:
            await flowing.wait()
            with suppress(OSError):
                answers, server = await asyncio.open_unix_connection(self._socket)
                await asyncio.gather(
                    _forward(reader, server, flowing), _forward(answers, writer, flowing)
                )
        finally:
            writer.close()


def _socket_of(database_url: str) -> str:
    return f"{parse_qs(urlsplit(database_url).query)['host'][0]}/.s.PGSQL.5432"


async def _forward(
    source: asyncio.StreamReader, sink: asyncio.StreamWriter, flowing: asyncio.Event
) -> None:
    try:
        with suppress(OSError):
            while data := await source.read(_CHUNK):
                await flowing.wait()
                sink.write(data)
                await sink.drain()
        await flowing.wait()
    finally:
        sink.close()
