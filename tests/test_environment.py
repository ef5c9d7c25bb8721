"""Settings as people and platforms really write them."""

import asyncio

import pytest

from bot import healthcheck
from bot.core.errors import ConfigError
from bot.settings import Settings, environment

ZEGO = "ZEGO_APP_ID=1\nZEGO_SERVER_SECRET=hunter2\n"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def settings(content=ZEGO, **variables):
        (tmp_path / ".env").write_bytes(content if isinstance(content, bytes) else content.encode())
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        return Settings.read(environment())

    return settings


@pytest.mark.parametrize(
    ("comment", "codec"),
    [
        *(("密钥", codec) for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gbk")),
        ("表", "shift_jis"),  # its last byte is a backslash
        ("clé secrète…", "cp1252"),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings(read, comment, codec, line_end):
    text = f"# {comment}\nBOT_VIEWERS=U1 # {comment}\n{ZEGO}".replace("\n", line_end)
    settings = read(text.encode(codec))
    assert (settings.bot.viewers, settings.doubts) == (("U1",), ())
    assert "hunter2" in settings.secrets()


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("BOT_OPERATOR=U1", "Rename it to BOT_OPERATORS"),
        ("bot_viewers=U1", "Rename it to BOT_VIEWERS"),
        ("OPERATORS=U1", "Rename it to BOT_OPERATORS"),
        ("UNREADBOT_CHANNELS=C1", "Rename it to BOT_CHANNELS"),
        ("BOT_ADMINS=U1", "use one of BOT_DEFAULT_PROVIDER, BOT_OPERATORS"),
        ("DATABASE_URI=sqlite:///hunter2", "Rename it to DATABASE_URL"),
        ("PG=postgres://me:hunter2@db/x", "Rename it to DATABASE_URL"),
        ("ZEGO_CALLBACK_SECERT=hunter2", "Rename it to ZEGO_CALLBACK_SECRET"),
        ("BOT_OPERATORS: U1", "Line 4 of .env is ignored. Write it as BOT_OPERATORS=value"),
        ("BOT_OPERATORS＝U1", "Write it as BOT_OPERATORS=value"),
        ("set BOT_VIEWERS=U1", "Write it as BOT_VIEWERS=value"),
        ('ZEGO_CALLBACK_SECRET="hunter2', "close any quote"),
        ("hunter2", "Line 4 of .env is ignored"),
        ("port=1", "Write PORT in capitals"),
        ("ZEGO_APP_ID=2", "sets ZEGO_APP_ID again"),
        ("SLACK_BOT_TOKEN=xoxe.xoxb-1-hunter2", "expires after 12 hours"),
    ],
)
def test_what_would_pass_unnoticed(read, line, says):
    (doubt,) = read(f"{ZEGO}\n{line}\n").doubts
    assert says in doubt
    assert "hunter2" not in doubt


def test_other_programs_variables_are_left_alone(read):
    others = (
        "HOSTNAME PORTS POSTGRES_PASSWORD PGPASSWORD SLACK_WEBHOOK_URL ALL_PROXY FTP_PROXY LABEL "
        "SSL_CERT_DIR BOT_SERVICE_HOST BOT_PORT BOT_PORT_3000_TCP_ADDR TENCENTCLOUD_REGION "
        "TENCENTCLOUD_SECRET_KEY TENCENT_SECRET_ID DATABASE_USER SLACK_URL"
    )
    assert read(**dict.fromkeys(others.split(), "x")).doubts == ()


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (ZEGO.encode() + "BOT_LABEL=测试".encode("gbk"), "Line 3 of .env gives BOT_LABEL in an"),
        (f'BOT_LABEL="a\nBOT_VIEWERS=U1\nHOST=b"\n{ZEGO}', "Line 1 of .env opens a quote"),
        ("ZEGO_APP_ID=1\nZEGO_SERVER_SECERT=hunter2", "(?s)is not set.*Rename it"),
        (ZEGO + "ZEGO_SERVER_SECRET_FILE=x", "both set"),
        (
            "ZEGO_APP_ID=1\nZEGO_SERVER_SECRET_FILE=hunter2",
            "ZEGO_SERVER_SECRET_FILE cannot be read",
        ),
        ("ZEGO_APP_ID=1\nZEGO_SERVER_SECRET_FILE=.env", "on one line"),
        (ZEGO + "ZEGO_BASE_URL=http://me:hunter2@gateway.test", "ZEGO_BASE_URL is wrong"),
        (ZEGO + "BOT_OPERATORS=xoxb-1234567890-1234567890-hunter2", "not a Slack ID"),
    ],
)
def test_refusals(read, content, says):
    with pytest.raises(ConfigError, match=says) as error:
        read(content)
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize("written", ['"s3cret"', "'s3cret'", "“s3cret”", " s3cret\u200b\n"])
def test_quotes_that_a_platform_passes_on_are_dropped(read, written):
    secret = read(ZEGO_SERVER_SECRET=written).providers["zego"].server_secret
    assert secret.get_secret_value() == "s3cret"


def test_a_secret_from_a_file_overrides_the_one_in_dotenv(read, tmp_path):
    (tmp_path / "secret").write_text("s3cret\n", encoding="utf-16")
    (tmp_path / "url").write_text("postgres://me:p%2Fw@db/x\n")
    settings = read(ZEGO_SERVER_SECRET_FILE="secret", DATABASE_URL_FILE="url")
    assert {"s3cret", "p/w", "p%2Fw"} < set(settings.secrets())
    assert "hunter2" not in settings.secrets()


def test_an_empty_list_hides_nothing(read):
    assert read(f"BOT_VIEWERS=U1\n{ZEGO}BOT_VIEWERS=\n", BOT_VIEWERS=",").bot.viewers == ("U1",)


async def test_the_doctor_fails_on_a_doubt_and_the_bot_warns(sandbox, examine):
    assert "Settings: BOT_OPERATOR is not a setting" in await examine(BOT_OPERATOR="U1")
    await sandbox.start(BOT_OPERATOR="U1")
    await sandbox.say("status", "BOT_OPERATOR is not a setting")


async def test_the_doctor_notices_what_would_stop_the_bot_later(sandbox, examine):
    assert "Change PORT" in await examine(PORT=str(sandbox.tencent.port))
    assert "Change PORT or HOST" in await examine(HOST="..")
    assert "User UNOBODY: Slack answered user_not_found" in await examine(BOT_OPERATORS="UNOBODY")
    await sandbox.start()
    assert await examine(PORT=str(sandbox.bot.port)) == ""


@pytest.mark.parametrize("host", ["127.0.0.1", '"localhost"'])
async def test_the_containers_health_check(world, monkeypatch, host):
    monkeypatch.setenv("HOST", host)
    monkeypatch.setenv("PORT", str(world.bot.port))
    assert await asyncio.to_thread(healthcheck.is_alive)
    await world.stop()
    assert not healthcheck.is_alive()
