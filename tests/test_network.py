"""Behind a proxy, and with certificates that a firewall has replaced."""

import asyncio
import ssl
from contextlib import aclosing, asynccontextmanager, suppress

import pytest
import trustme
from aiohttp import web

from bot.core.errors import UsageError
from bot.settings import Settings
from bot.slack.api import SlackApi
from tests.servers import free_port, installed, listening


@pytest.fixture
async def proxy(tmp_path, other_processes):
    """Its address, and a function that gives its log."""
    port, log = free_port(), tmp_path / "proxy.log"
    (config := tmp_path / "proxy.conf").write_text(
        f"Port {port}\nListen 127.0.0.1\nLogLevel Connect\nBasicAuth me hunter2\n"
    )
    async with listening(port, log, installed("tinyproxy"), "-d", "-c", config):
        yield f"http://me:hunter2@127.0.0.1:{port}", log.read_text


@pytest.mark.parametrize("variable", ["HTTPS_PROXY", "http_proxy"])
async def test_every_request_goes_through_the_proxy(sandbox, proxy, variable):
    (address, log), slack = proxy, sandbox.slack
    await sandbox.start(**{variable: address, "BOT_DEFAULT_PROVIDER": "tencent"})
    await sandbox.say("/unread zego:ana", "7 unanswered")
    users = [sandbox.tencent.send("bo", f"u{n}", 30)[0].to for n in range(11)]
    await slack.command("/chatops watch add")
    form = await slack.modal(containing="Paste IDs")
    await slack.submit(form, {"file": [slack.add_file("a.txt", "\n".join(users).encode())]})
    await slack.until(lambda: any("11 added" in message.content for message in slack.messages))
    await sandbox.say("digest now")
    await slack.until(lambda: slack.uploads)
    requests = [line for line in log().splitlines() if "Request (" in line]
    for provider in (sandbox.tencent, sandbox.zego):
        assert sum(f"{provider.url}/" in line for line in requests) == len(provider.calls) > 0
    for path in ("/api/", "/respon", "/files-pri/", "/upload/"):
        assert any(slack.url + path in line for line in requests), path


@pytest.mark.parametrize("exempt", ["*", "127.0.0.1", "a.test, 127.0.0.0/8"])
async def test_no_proxy_exempts_even_from_the_one_that_slacks_sdk_reads(
    sandbox, monkeypatch, exempt
):
    monkeypatch.setenv("HTTPS_PROXY", nowhere := f"127.0.0.1:{free_port()}")
    sandbox.socket_mode = True
    await sandbox.start(HTTPS_PROXY=nowhere, NO_PROXY=exempt)
    await sandbox.say("/unread zego:ana", "7 unanswered")


async def test_the_doctor_blames_the_proxy_and_not_the_token(proxy, examine):
    address, _ = proxy
    assert await examine(HTTPS_PROXY=address) == ""
    said = await examine(HTTPS_PROXY=address.replace("me:hunter2@", ""))
    assert said.count("wants a user and password") == 3
    said = await examine(HTTPS_PROXY=f"http://me:hunter2@127.0.0.1:{free_port()}")
    assert said.count("The proxy in HTTPS_PROXY gave no connection") == 3
    assert "hunter2" not in said
    assert "TOKEN" not in said


@pytest.mark.parametrize("address", ["socks5://me:hunter2@127.0.0.1:1", "http://me:hunter2"])
async def test_a_wrong_proxy_matters_only_where_it_is_needed(examine, address):
    said = await examine(HTTP_PROXY=address)
    assert (said.count("HTTP_PROXY is wrong"), "hunter2" in said) == (3, False)
    assert await examine(HTTP_PROXY=address, NO_PROXY="127.0.0.1") == ""


async def pipe(reader, writer):
    with suppress(OSError):
        while data := await reader.read(65536):
            writer.write(data)
    writer.close()


@asynccontextmanager
async def forwarding(port, tls=None, *, as_proxy=False):
    """To one loopback port, whatever host was asked for."""

    async def accept(reader, writer):
        if as_proxy:
            head = await reader.readuntil(b"\r\n\r\n")
            assert head.startswith(b"CONNECT")
            writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
        answers, server = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(pipe(reader, server), pipe(answers, writer))

    async with await asyncio.start_server(accept, "127.0.0.1", 0, ssl=tls) as server:
        yield server.sockets[0].getsockname()[1]


@pytest.fixture
def tls(tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1", "*.slack.com", "notslack.com").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    return context


@pytest.mark.parametrize("through_the_proxy", [False, True])
async def test_an_untrusted_certificate_is_named_and_can_be_trusted(
    sandbox, examine, tls, proxy, through_the_proxy
):
    async with (
        forwarding(sandbox.slack.port, tls) as slack,
        forwarding(sandbox.zego.port, tls) as zego,
    ):
        settings = {
            "SLACK_API_URL": f"https://127.0.0.1:{slack}/api/",
            "ZEGO_BASE_URL": f"https://127.0.0.1:{zego}",
            "HTTPS_PROXY": proxy[0] * through_the_proxy,
        }
        said = await examine(**settings)
        if through_the_proxy:
            mistaken = settings | {"HTTPS_PROXY": proxy[0].replace("hunter2", "wrong")}
            assert (await examine(**mistaken)).count("wants a user and password") >= 2
        assert said.count("set SSL_CERT_FILE") == 2
        assert "TOKEN" not in said
        assert await examine(**settings, SSL_CERT_FILE="ca.pem") == ""
    assert (f"CONNECT 127.0.0.1:{zego}" in proxy[1]()) == through_the_proxy
    assert "SSL_CERT_FILE cannot be used" in await examine(SSL_CERT_FILE="absent.pem")


async def test_the_socket_takes_the_proxy_and_the_certificate(sandbox, tls, proxy, tmp_path):
    sandbox.socket_mode = True
    async with forwarding(sandbox.slack.port, tls) as port:
        sandbox.slack.put_tls_before_sockets(port)
        await sandbox.start(HTTPS_PROXY=proxy[0], SSL_CERT_FILE=str(tmp_path / "ca.pem"))
        await sandbox.say("/unread zego:ana", "7 unanswered")
        await sandbox.stop()
    assert f"CONNECT 127.0.0.1:{port}" in proxy[1]()


async def test_a_redirected_download_gives_the_token_only_to_slack(sandbox, tls, tmp_path):
    given = {}

    async def serve(request):
        given[request.host] = "Authorization" in request.headers
        if onward := request.query.get("to"):
            raise web.HTTPFound(onward)
        kind = "text/plain" if given[request.host] else "text/html"
        return web.Response(text="ana", content_type=kind)

    await (runner := web.ServerRunner(web.Server(serve))).setup()
    await web.TCPSite(runner, "127.0.0.1", 0, ssl_context=tls).start()
    async with forwarding(runner.addresses[0][1], as_proxy=True) as port:
        network = {"HTTPS_PROXY": f"127.0.0.1:{port}", "SSL_CERT_FILE": str(tmp_path / "ca.pem")}
        settings = Settings.read(sandbox.env() | network)
        async with aclosing(SlackApi(settings.slack, settings.network)) as api:
            start = "https://files.slack.com/f?to=https://"
            assert await api.download({"url_private": f"{start}files-origin.slack.com/f"}) == b"ana"
            with pytest.raises(UsageError, match="outside Slack"):
                await api.download({"url_private": f"{start}notslack.com/f"})
            with pytest.raises(UsageError, match="not stored in Slack"):
                await api.download({"url_private": "http://files.slack.com/f"})
    await runner.cleanup()
    assert given == {"files.slack.com": True, "files-origin.slack.com": True, "notslack.com": False}
