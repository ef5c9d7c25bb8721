import csv

import pytest
from playwright.async_api import expect

from bot.sandbox.demo.seed import HOSTILE_NAME
from tests.marks import with_processes
from tests.sandbox.demo.browser import CHROMIUM, NO_CHROMIUM, message, send, visit

pytestmark = [with_processes, pytest.mark.skipif(not CHROMIUM, reason=NO_CHROMIUM)]


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


async def test_by_keyboard_at_phone_width_with_a_hostile_name():
    async with visit(360, 740) as (tab, stage):
        keys = tab.keyboard
        await tab.get_by_role("combobox").focus()
        await keys.type("/unr")
        await expect(tab.get_by_role("option")).to_contain_text("Show unread counts")
        await keys.press("ArrowDown")
        await keys.press("Enter")
        await keys.type("mallory\n")
        reply = message(tab, "21 unread")
        await expect(reply).to_contain_text(HOSTILE_NAME)
        await expect(reply.locator(".blocks img, .mention")).to_have_count(0)

        await button(reply, "More actions").first.press("Enter")
        await expect(tab.get_by_role("menuitem", name="Mark read")).to_be_focused()
        await keys.press("Enter")
        await button(message(tab, "cannot be undone"), "Confirm").press("Enter")
        await expect(message(tab, "Marked read")).to_be_visible()
        assert stage.providers["tencent"].unread("mallory", "bo") == 0
        for part in ("html", "#scroller"):
            assert await tab.locator(part).evaluate("it => it.scrollWidth <= it.clientWidth")


async def test_the_digest_has_a_trend_a_chart_and_a_csv_in_its_thread():
    async with visit() as (tab, _):
        await tab.get_by_role("button", name="Rank the whole team").click()
        digest = message(tab, "Checked 16 of 16")
        await expect(digest).to_contain_text("▲")
        await expect(digest.get_by_role("img", name="Backlog").locator("polyline")).to_have_count(2)
        async with tab.expect_download() as download:
            await tab.locator(".thread").get_by_role("link", name=".csv").click()
        text = (await (await download.value).path()).read_text("utf-8-sig")
        assert "mallory" in [row["user_id"] for row in csv.DictReader(text.splitlines())]


async def test_the_forms_the_home_tab_and_direct_messages():
    async with visit() as (tab, stage):
        form = tab.get_by_role("dialog")
        await send(tab, "/chatops watch add")
        upload = {"name": "team.csv", "mimeType": "text/csv", "buffer": b"user_id\nbo\ncy\n"}
        await form.get_by_label("upload a file").set_input_files(upload)
        await button(form, "Add").click()
        await expect(message(tab, "2 added")).to_be_visible()

        await send(tab, "/mute-chat")
        await form.get_by_label("Users").fill("ana")
        await form.get_by_role("combobox").fill("sal")
        await form.get_by_role("option", name="group:sales").click()
        await form.get_by_label("For how long").fill("soon")
        await button(form, "Mute").click()
        await expect(form.get_by_label("For how long")).to_have_attribute("aria-invalid", "true")
        await form.get_by_label("For how long").fill("2h")
        await button(form, "Mute").click()
        panel = tab.get_by_role("region", name="Tencent")
        await expect(panel).to_contain_text("Muted: group:sales for ana")

        await button(tab, "Home").click()
        await button(tab, "End now").click()
        await expect(panel).to_contain_text("Nothing is muted")
        assert stage.providers["tencent"].muted() == set()

        await button(tab, "# support-ops").click()
        await send(tab, "/mute-chat ana group:ops for 1s")
        await tab.get_by_role("button", name="Direct messages").click()
        await expect(message(tab, "Timed mute ended")).to_be_visible()


async def test_a_storm_an_outage_and_the_read_only_member():
    async with visit() as (tab, stage):
        zego = tab.get_by_role("region", name="ZEGO")
        await zego.get_by_role("switch", name="Message storm").click()
        await expect(message(tab, "went over 100")).to_be_visible()
        await zego.get_by_role("switch", name="Message storm").click()
        await expect(message(tab.locator(".thread"), "recovered")).to_be_visible()

        await zego.get_by_role("switch", name="Outage").click()
        await expect(zego.get_by_role("switch", name="Outage")).to_be_checked()
        await send(tab, "/unread zego:kenji")
        await expect(message(tab, "HTTP 503")).to_be_visible()

        await tab.get_by_role("radio", name="Read-only").check()
        await expect(message(tab, "HTTP 503")).to_have_count(0)
        await send(tab, "/mute-chat ana group:sales")
        await expect(message(tab, "Only operators")).to_be_visible()
        assert stage.providers["tencent"].muted() == set()


@pytest.mark.parametrize(
    ("name", "title", "size"), [("tencent", "Tencent", 17), ("zego", "ZEGO", 11)]
)
async def test_a_storm_is_silenced_by_one_mention_in_its_alerts_thread(name, title, size):
    async with visit() as (tab, stage):
        provider, panel = stage.providers[name], tab.get_by_role("region", name=title)
        provider.set_muted("cy", "sales", group=True)
        await panel.get_by_role("switch", name="Message storm").click()
        await expect(panel).to_contain_text(f"waking {size - 1} of {size} members")
        advice = panel.locator("code", has_text="@unreadbot")

        await button(message(tab, "went over 100"), "Reply in thread").first.click()
        await send(tab, await advice.inner_text())
        thread = tab.locator(".thread")
        await button(message(thread, "Nothing has changed yet"), "Confirm").click()
        result = message(thread, f"{size - 1} done, 1 already so")
        await expect(result).to_contain_text("Muted Sales floor")
        await expect(result).not_to_contain_text("Only visible to you")
        await expect(panel).to_contain_text(f"waking 0 of {size} members")
        assert len(provider.muted()) == size
        (alert,) = (m for m in stage.slack.messages if "went over 100" in m.content)
        (told,) = (m for m in stage.slack.messages if "1 already so" in m.content)
        assert told.thread_ts == alert.ts

        await send(tab, f"{await advice.inner_text()} --yes")
        await expect(message(thread, "Unmuted Sales floor")).to_be_visible()
        assert provider.muted() == {("cy", "sales")}


async def test_a_long_wait_raises_an_alert_that_recovers_when_it_is_answered():
    async with visit() as (tab, _):
        switch = tab.get_by_role("region", name="Tencent").get_by_role("switch", name="Long wait")
        await switch.click()
        alert = message(tab, "1 customer waited over 2h")
        await expect(alert).to_contain_text("Gil Moreau")
        await switch.click()
        await expect(message(tab.locator(".thread"), "no longer waiting")).to_be_visible()
        await expect(alert).to_contain_text("Recovered: nothing")
        await expect(button(alert, "Acknowledge")).to_have_count(0)


async def test_an_ask_a_mention_in_a_thread_and_a_direct_message():
    async with visit() as (tab, stage):
        tencent = stage.providers["tencent"]
        await tab.get_by_role("button", name="Be vague").click()
        ask = message(tab, "Which do you mean?")
        await expect(ask).to_contain_text("Only visible to you")
        assert tencent.muted() == set()
        await ask.get_by_role("button").first.click()
        await expect(message(tab, "Muted")).to_be_visible()
        assert tencent.muted() == {("ana", "sales")}

        await send(tab, "Sales is quiet again")
        await button(message(tab, "Sales is quiet again"), "Reply in thread").click()
        await send(tab, "/unread ana")
        await expect(tab.get_by_role("alert")).to_contain_text("no slash commands in threads")
        await send(tab, "@unreadbot unmute ana group:sales")
        result = message(tab.locator(".thread"), "Unmuted")
        await expect(result).to_contain_text("by Olivia")
        await expect(result).not_to_contain_text("Only visible to you")
        assert tencent.muted() == set()

        await tab.get_by_role("button", name="Direct messages").click()
        await send(tab, "unread mallory")
        direct = tab.get_by_role("log", name="Direct messages")
        await expect(message(direct, "21 unread")).to_be_visible()
        await expect(direct.get_by_role("article")).to_have_count(2)


async def test_from_the_invitation_to_an_alert_that_mentions_the_agent_and_links_to_the_chat():
    async with visit() as (tab, _):
        await tab.get_by_label("Max").check()
        await send(tab, "/chatops link wei")
        await expect(message(tab, "is linked to")).to_be_visible()
        await tab.get_by_label("Olivia").check()
        await button(tab, "# vip-support").click()
        await button(tab, "Invite @unreadbot").click()
        await button(message(tab, "Hello!"), "Set up").click()

        form = tab.get_by_role("dialog")
        await form.get_by_label("Whose chats to watch").fill("wie")
        await form.get_by_label("Olivia").uncheck()
        await form.get_by_label("The agent whose").check()
        await button(form, "Save").click()
        await expect(form).to_contain_text("no such user")
        await form.get_by_label("Whose chats to watch").fill("wei")
        await button(form, "Save").click()

        await expect(message(tab, "Saved.")).to_contain_text("3 customers are waiting")
        alert = message(tab, "2 customers waited over 30m")
        await expect(alert.locator(".mention")).to_have_text("@Max")
        await expect(alert.get_by_role("link", name="Open chat").first).to_have_attribute(
            "href", "https://admin.example.com/chat?agent=wei&customer=fen"
        )
