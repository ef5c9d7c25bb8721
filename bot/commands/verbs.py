"""The table of verbs. Parsing, permissions, replies, help and the manifest all come from it."""

import difflib
import re
from functools import partial

from bot.commands.routes import Kind, Route, Verb
from bot.core import commands as c
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.results import Notice
from bot.features.audit import grammar as audit_grammar
from bot.features.audit import service as audit_service
from bot.features.audit import views as audit_views
from bot.features.backlog.unread import grammar as unread_grammar
from bot.features.backlog.unread import service as unread_service
from bot.features.backlog.unread import views as unread_views
from bot.features.backlog.waiting import grammar as waiting_grammar
from bot.features.backlog.waiting import service as waiting_service
from bot.features.backlog.waiting import views as waiting_views
from bot.features.changes import service as change_service
from bot.features.changes import views as change_views
from bot.features.changes.mark_read import grammar as mark_read_grammar
from bot.features.changes.mark_read import service as mark_read_service
from bot.features.changes.mutes import grammar as mute_grammar
from bot.features.changes.mutes import reminders
from bot.features.changes.mutes import service as mute_service
from bot.features.changes.mutes import views as mute_views
from bot.features.changes.mutes.expiry import views as expiry_views
from bot.features.changes.mutes.extending import grammar as extend_grammar
from bot.features.changes.mutes.extending import service as extend_service
from bot.features.changes.mutes.windows import views as window_views
from bot.features.changes.undo import grammar as undo_grammar
from bot.features.changes.undo import service as undo_service
from bot.features.context import Context
from bot.features.help import grammar as help_grammar
from bot.features.help import views as help_views
from bot.features.help.values import HelpPage, VerbHelp
from bot.features.links import grammar as link_grammar
from bot.features.links import service as link_service
from bot.features.links import views as link_views
from bot.features.monitors.alerts import grammar as alert_grammar
from bot.features.monitors.alerts import service as alert_service
from bot.features.monitors.alerts import views as alert_views
from bot.features.monitors.channels import service as channel_service
from bot.features.monitors.channels import views as channel_views
from bot.features.monitors.digests import grammar as digest_grammar
from bot.features.monitors.digests import runs as digest_runs
from bot.features.monitors.digests import service as digest_service
from bot.features.monitors.digests import views as digest_views
from bot.features.monitors.hours import grammar as hours_grammar
from bot.features.monitors.hours import service as hours_service
from bot.features.monitors.hours import views as hours_views
from bot.features.noisy import grammar as noisy_grammar
from bot.features.noisy import service as noisy_service
from bot.features.noisy import views as noisy_views
from bot.features.setup import grammar as setup_grammar
from bot.features.setup import service as setup_service
from bot.features.setup import views as setup_views
from bot.features.status import grammar as status_grammar
from bot.features.status import service as status_service
from bot.features.status import views as status_views
from bot.features.watchlists import grammar as watchlist_grammar
from bot.features.watchlists import service as watchlist_service
from bot.features.watchlists import views as watchlist_views
from bot.features.watchlists.groups import service as group_service
from bot.features.watchlists.ignored import grammar as ignore_grammar
from bot.features.watchlists.ignored import service as ignore_service
from bot.features.watchlists.ignored import views as ignore_views
from bot.features.watchlists.importing import service as import_service

UMBRELLA = "/chatops"
_typed_here = partial(channel_service.resuming, from_a_shell=False)


async def _help(ctx: Context, command: c.Help, caller: c.Caller) -> HelpPage:
    verbs = [find_verb(command.verb)] if command.verb else VERBS
    pages = tuple(VerbHelp(v.name, v.usage, v.summary, v.examples, v.terms) for v in verbs)
    return HelpPage(pages, ctx.naming.configured, ctx.naming.default)


async def _thanks(ctx: Context, command: c.Thanks, caller: c.Caller) -> Notice:
    return Notice("You're welcome.")


async def _only_in_slack(ctx: Context, command: c.Command, caller: c.Caller) -> object:
    if isinstance(command, c.SetupForm):
        raise UsageError("The form is in Slack. Here, use `watch`, `alert`, `hours` and `digest`.")
    if isinstance(command, c.WatchForm):
        raise UsageError("Name the users: `watch add USERS`. For a file, use `watch import`.")
    raise UsageError("Name the users and conversations: `mute USERS CONVS`.")


VERBS = (
    Verb(
        "unread",
        "Show unread counts, highest first. With no user, this channel's watch list",
        usage=("USER [CONVS]", "USERS", "group:ID", ""),
        examples=("unread ana", "unread ana in group:sales", "unread ana, bo and cy"),
        parse=unread_grammar.UNREAD,
        routes=(
            Route("unread", c.Unread, Kind.LOOK, unread_service.unread, audited_meanwhile=True),
            Route("unread", c.UnreadTotals, Kind.LOOK, unread_service.totals),
            Route("unread", c.UnreadWatched, Kind.LOOK, unread_service.watched),
            Route("unread", c.UnreadGroup, Kind.LOOK, unread_service.group),
        ),
        views=unread_views.VIEWS,
        slash="/unread",
        synonyms="""unreads, backlog, top=top, badge, behind, caught up, inbox, not read,
            how|how's … doing, ?overview, ?counts, my unread|unreads|inbox=me""",
    ),
    Verb(
        "waiting",
        "List the customers who await a reply, longest wait first",
        usage=("[USERS] [over DURATION]",),
        examples=("waiting", "waiting ana and bo over 30m"),
        parse=waiting_grammar.WAITING,
        routes=(Route("waiting", c.Waiting, Kind.LOOK, waiting_service.report),),
        views=waiting_views.VIEWS,
        terms="A wait runs from the customer's oldest unanswered message, read or not. Providers "
        "forget messages after 7 days by default.",
        synonyms="""waits, waited, unanswered, queue, longest wait, wait time|times, hanging,
            need|needs|awaiting|haven't|hasn't … reply|answer|response|answered|replied,
            my waits|queue=me""",
    ),
    Verb(
        "noisy",
        "Show the busiest groups of the last 10 minutes, and who is writing in them",
        usage=("[USERS]", "group:ID"),
        examples=("noisy", "noisy ana and bo", "noisy group:sales"),
        parse=noisy_grammar.NOISY,
        routes=(Route("noisy", c.Noisy, Kind.LOOK, noisy_service.report),),
        views=noisy_views.VIEWS,
        synonyms="""noisiest, loudest, chattiest, busy|busiest|active group|groups,
            who|who's|whos|which|what|what's|where|any|anyone|anything … flooding|flooded|flood,
            any … floods,
            who|who's|whos|which|what|what's|where|any|anyone|anything … spamming|spammed|spam,
            who|who's|which|what|what's|where … noise, is|are … flooding|flooded,
            which|what group|groups … busy|busiest|active""",
    ),
    Verb(
        "mute",
        "Silence the notifications that users get from a conversation. They can still post",
        usage=(
            "USERS CONVS [WHEN] [because REASON]",
            "all group:ID [except USERS] [WHEN] [because REASON]",
        ),
        examples=(
            "mute ana group:sales for 2h because night shift",
            "mute all group:ops except ana,bo until 9am",
            "mute all group:ops from 22:00 until 06:00",
            "mute ana and bo in group:ops daily 22:00-07:00",
        ),
        parse=mute_grammar.MUTE,
        routes=(
            Route("mute", c.Mute, Kind.CHANGE, mute_service.mute),
            Route("mute form", c.MuteForm, Kind.CHANGE, _only_in_slack),
        ),
        views=change_views.VIEWS | expiry_views.VIEWS | window_views.VIEWS,
        slash="/mute-chat",
        also_answers="/mute",  # Slack's own command
        synonyms="""mute-chat, muting, silence, silent, snooze, quiet, quiet hours, hush, dnd,
            do not disturb, shut … up, off|disable|stop|pause … notifications|notifs|pings,
            stop notifying … about, notifications|notifs … off, ?keep … muted, be muted,
            ?no … notifications|notifs|pings,
            ?doesn't|don't|shouldn't want|get|need … notifications|pings|notifs""",
        asked_about="mutes",
    ),
    Verb(
        "unmute",
        "Turn users' notifications from a conversation back on",
        usage=(
            "USERS CONVS [because REASON]",
            "all group:ID [except USERS]",
            "USER all",
            "all mine",
        ),
        examples=("unmute ana group:sales", "unmute all group:sales"),
        parse=mute_grammar.UNMUTE,
        routes=(
            Route("unmute", c.Unmute, Kind.CHANGE, mute_service.unmute),
            Route("unmute", c.LiftMutes, Kind.CHANGE, mute_service.lift),
        ),
        slash="/unmute-chat",
        also_answers="/unmute",
        synonyms="""unmute-chat, un-mute, unsilence, unsnooze, unmuting,
            off|cancel|stop|end|lift|remove|clear|delete … mute|mutes|muting|dnd,
            on|enable|resume|restore … notifications|notifs, notifications|notifs … on,
            ?no more mute|muting, ?notifications|notifs back, be unmuted,
            ?let … get|receive notifications|notifs, ?let … hear""",
        asked_about="mutes",
    ),
    Verb(
        "extend",
        "Make a mute last longer: the one numbered, the thread's, or your latest",
        usage=("[CHANGE] [by] DURATION", "[CHANGE] until WHEN"),
        examples=("extend 30m", "extend 42 until 9am"),
        parse=extend_grammar.EXTEND,
        routes=(Route("extend", c.Extend, Kind.CHANGE, extend_service.extend),),
        synonyms="""prolong, lengthen, extension, ?another=another, ?longer,
            ?more minutes|mins=minutes, ?more hour|hours=hours""",
        asked_about="mutes",
    ),
    Verb(
        "mutes",
        "List the bot's mutes and windows, to extend or end them",
        usage=("[USER]", "group:ID"),
        examples=("mutes", "mutes ana", "mutes group:sales"),
        parse=mute_grammar.MUTES,
        routes=(Route("mutes", c.ListMutes, Kind.LOOK, mute_service.in_force),),
        views=mute_views.VIEWS,
        synonyms="""muted, unmuted, silences, silenced, mute list,
            getting|get … notifications|notifs|pings""",
    ),
    Verb(
        "read",
        "Clear unread counts",
        usage=("USER CONVS", "USERS all"),
        examples=("read ana bo", "read ana all"),
        parse=mark_read_grammar.READ,
        routes=(
            Route("read", c.MarkRead, Kind.CHANGE, mark_read_service.mark_read),
            Route("read", c.MarkAllRead, Kind.CHANGE, mark_read_service.mark_all_read),
        ),
        synonyms="mark, mark … read, mark-read, markread, marked … read, clear, reset, zero",
        asked_about="unread",
    ),
    Verb(
        "receipt",
        "Send read receipts for messages that a user received",
        usage=("USER CONV [last N]", "USER CONV keys KEYS"),
        examples=("receipt ana bo", "receipt ana bo last 5"),
        parse=mark_read_grammar.RECEIPT,
        routes=(Route("receipt", c.Receipt, Kind.CHANGE, mark_read_service.receipt),),
        synonyms="""receipts, send-receipt, send-receipts, read-receipt, read receipt|receipts,
            ?let … know|see""",
        asked_about="unread",
    ),
    Verb(
        "setup",
        "Choose this channel's watch list, alert, hours and digest in one form",
        usage=("",),
        examples=("setup",),
        parse=setup_grammar.SETUP,
        routes=(Route("setup", c.SetupForm, Kind.CHANGE, _only_in_slack),),
        views=setup_views.VIEWS,
        synonyms="set-up, set up, set … channel|me|us|you up, configure, get started, ?settings",
        asked_about="watch",
        is_also_a_noun=True,
    ),
    Verb(
        "watch",
        "Choose whom this channel's digest and alert cover",
        usage=(
            "add USERS",
            "add group:ID",
            "add all",
            "remove USERS",
            "remove group:ID",
            "remove all",
            "clear",
            "list",
        ),
        examples=("watch add ana,bo", "watch list"),
        parse=watchlist_grammar.WATCH,
        routes=(
            Route("watch add", c.WatchAdd, Kind.SETTING, watchlist_service.add),
            Route("watch import", c.WatchImport, Kind.CHANGE, import_service.add_kept),
            Route("watch form", c.WatchForm, Kind.CHANGE, _only_in_slack),
            Route("watch remove", c.WatchRemove, Kind.SETTING, watchlist_service.remove),
            Route("watch clear", c.WatchClear, Kind.SETTING, watchlist_service.clear),
            Route("watch add", c.WatchGroup, Kind.SETTING, group_service.watch),
            Route("watch remove", c.UnwatchGroup, Kind.SETTING, group_service.unwatch),
            Route("watch list", c.WatchList, Kind.LOOK, watchlist_service.page),
        ),
        views=watchlist_views.VIEWS,
        synonyms="""watchlist, watches, watching, watched, following, follow, monitor, track,
            tracking, monitoring, keep an eye on, unwatch=remove, unfollow=remove,
            clear|empty|reset|wipe … list|watchlist=clear,
            add|put … list=add, take|remove|drop … list=remove, ?my|our agents|team are|is=add,
            ?no longer … watch|monitor|track|follow=remove""",
        asked_about="watch",
    ),
    Verb(
        "digest",
        "Post who has a backlog, now or on a schedule",
        usage=(
            "",
            "now [over N]",
            "set [SCHEDULE] [ZONE] [over N] [waiting DURATION]",
            "pause [until WHEN]",
            "resume",
            "off",
        ),
        examples=(
            "digest now",
            "digest every weekday at 9am Tokyo time over 50",
            "digest set over 100",
        ),
        parse=digest_grammar.DIGEST,
        routes=(
            Route("digest", c.DigestShow, Kind.LOOK, _typed_here(digest_service.show)),
            Route("digest now", c.DigestNow, Kind.LOOK, _typed_here(digest_runs.now)),
            Route(
                "digest set",
                c.DigestSet,
                Kind.SETTING,
                channel_service.resuming(digest_service.set_schedule),
            ),
            Route("digest pause", c.DigestPause, Kind.SETTING, digest_service.pause),
            Route("digest resume", c.DigestResume, Kind.SETTING, digest_service.pause),
            Route("digest off", c.DigestOff, Kind.SETTING, digest_service.turn_off),
        ),
        views=digest_views.VIEWS | channel_views.VIEWS,
        synonyms="""digests, summary, summaries, recap, roundup, ?report, ?reports,
            turn|switch on … digest|summary=resume, digest|summary back on=resume,
            ?no digest|digests=pause, ?skip … digest|digests=pause, ?no more digest|digests=off,
            ?don't need|want … digest|digests=off""",
        asked_about="digest",
    ),
    Verb(
        "alert",
        "Post as soon as a watched user has over N unread messages, or keeps a customer waiting",
        usage=(
            "",
            "[over N] [waiting DURATION] [every DURATION] [notify @PEOPLE agent] [HOURS]",
            "pause [until WHEN]",
            "resume",
            "off",
        ),
        examples=("alert over 100 every 5m", "alert waiting 30m weekdays 9-17"),
        parse=alert_grammar.ALERT,
        routes=(
            Route("alert", c.AlertShow, Kind.LOOK, _typed_here(alert_service.show)),
            Route(
                "alert set",
                c.AlertSet,
                Kind.SETTING,
                channel_service.resuming(alert_service.set_rule),
            ),
            Route("alert pause", c.AlertPause, Kind.SETTING, alert_service.pause),
            Route("alert resume", c.AlertResume, Kind.SETTING, _typed_here(alert_service.resume)),
            Route("alert off", c.AlertOff, Kind.SETTING, alert_service.turn_off),
            Route("alert acknowledge", c.AlertAcknowledge, Kind.SETTING, alert_service.acknowledge),
            Route("alert snooze", c.AlertSnooze, Kind.SETTING, alert_service.snooze),
        ),
        views=alert_views.VIEWS,
        synonyms="""alerts, alarm, alarms, ?no more alerts=off, alerting, notify, ping, page,
            warn, escalate, let me know=me, let … know when|if, tell me when=me, tell … when,
            threshold""",
        asked_about="alert",
    ),
    Verb(
        "hours",
        "Keep this channel's alert quiet outside working hours",
        usage=("", "DAYS HH:MM-HH:MM [ZONE]", "off"),
        examples=("hours weekdays 09:00-17:30", "hours mon-sat 22:00-06:00 Asia/Tokyo"),
        parse=hours_grammar.HOURS,
        routes=(
            Route("hours", c.HoursShow, Kind.LOOK, hours_service.show),
            Route("hours set", c.HoursSet, Kind.SETTING, hours_service.set_hours),
        ),
        views=hours_views.VIEWS,
        terms=hours_views.MEANING,
        synonyms="""business|working|work|office|opening|support|our|the hours,
            set|show|change|remove|clear hours""",
        asked_about="hours",
        is_also_a_noun=True,
    ),
    Verb(
        "ignore",
        "Leave the waits of spammers, test accounts and colleagues out of this channel",
        usage=("", "USERS", "group:ID", "remove USERS", "remove group:ID"),
        examples=("ignore spammer1", "ignore group:staff"),
        parse=ignore_grammar.IGNORE,
        routes=(
            Route("ignore", c.IgnoreList, Kind.LOOK, ignore_service.show),
            Route("ignore", c.Ignore, Kind.SETTING, ignore_service.change),
        ),
        views=ignore_views.VIEWS,
        terms=ignore_views.MEANING,
        synonyms="""ignoring, ignored, unignore=remove, ?no longer ignore=remove,
            take|remove|drop|clear … ignore|ignored list=remove, add|put … ignore|ignored list=add,
            ?don't|dont ignore … anymore=remove, ?never tell|alert|notify|ping me|us about=add""",
        asked_about="ignore",
    ),
    Verb(
        "link",
        "Tell the bot your own chat ID, so that you can say `me`",
        usage=("", "USER", "@PERSON USER", "[@PERSON] off"),
        examples=("link ana", "link off"),
        parse=link_grammar.LINK,
        routes=(
            Route("link", c.LinkShow, Kind.LOOK, link_service.show),
            Route("link", c.Link, Kind.OWN, link_service.change),
            Route("link", c.LinkOther, Kind.SETTING, link_service.change),
        ),
        views=link_views.VIEWS,
        terms=link_views.MEANING,
        synonyms="""linked, unlink=off, forget … id=off, my id is, my chat|agent|user id is,
            ?i am, ?i'm, who am i=show, whoami=show""",
        asked_about="link",
    ),
    Verb(
        "audit",
        "Show who did what, newest first",
        usage=("[USER]", "group:ID", "@PERSON", "#CHANGE", "today", "[since WHEN] [until WHEN]"),
        examples=("audit", "audit ana", "audit group:sales today", "audit #42"),
        parse=audit_grammar.AUDIT,
        routes=(Route("audit", c.Audit, Kind.LOOK, audit_service.page),),
        views=audit_views.VIEWS,
        synonyms="""history, log, logs, trail, changes, changed,
            who muted|unmuted|changed|did|set|marked, actions, activity,
            did … mute|unmute|change, what did|changed|happened, what … changed|done""",
    ),
    Verb(
        "undo",
        "Take back your last mute, unmute or window, or the one numbered. Repeat to go further",
        usage=("[CHANGE]",),
        examples=("undo", "undo 42"),
        parse=undo_grammar.UNDO,
        routes=(Route("undo", c.Undo, Kind.CHANGE, undo_service.undo),),
        synonyms="""revert, rollback, roll … back, put … back, take … back, cancel … last,
            ?nvm=that, ?never mind=that, ?scratch|cancel that=that""",
        asked_about="mutes",
    ),
    Verb(
        "status",
        "Check the providers and the database",
        usage=("",),
        examples=("status",),
        parse=status_grammar.STATUS,
        routes=(Route("status", c.Status, Kind.GUIDE, status_service.status),),
        views=status_views.VIEWS,
        synonyms="""health, healthy, info, connection, connected, version, ping, alive, down,
            working, running, you there|up|ok""",
    ),
    Verb(
        "help",
        "List the commands, or explain one",
        usage=("[COMMAND]",),
        examples=("help mute",),
        parse=help_grammar.HELP,
        routes=(
            Route("help", c.Help, Kind.GUIDE, _help),
            Route("thanks", c.Thanks, Kind.GUIDE, _thanks),
        ),
        views=help_views.VIEWS,
        synonyms="""commands, usage, what … can … do, how do|can i|we, how i|we can,
            what happens if, what … type, how to, syntax, how … work|works|working""",
    ),
)
_WITHOUT_A_VERB = (
    Route("confirm", c.Confirm, Kind.CHANGE, change_service.confirm),
    Route("cancel", c.Cancel, Kind.CHANGE, change_service.cancel),
    Route("setup", c.Setup, Kind.SETTING, setup_service.save),
    Route("retry", c.RetryFailed, Kind.CHANGE, change_service.retry_failed),
    Route("turn off", c.ChannelOff, Kind.SETTING, channel_service.turn_off),
    Route("stop", c.Stop, Kind.CHANGE, undo_service.stop),
    Route("keep", c.Keep, Kind.SETTING, reminders.keep),
    Route("outcomes", c.ListOutcomes, Kind.LOOK, change_service.outcomes),
    Route("no reply needed", c.NoReplyNeeded, Kind.SETTING, waiting_service.no_reply_needed),
    Route("reply needed", c.ReplyNeeded, Kind.SETTING, waiting_service.reply_needed),
    Route("unparsed", c.AnyLine, Kind.GUIDE, _only_in_slack),
    Route("home", c.Home, Kind.GUIDE, status_service.overview),
)
ROUTES = {
    route.command: route for route in (*(r for v in VERBS for r in v.routes), *_WITHOUT_A_VERB)
}


# Each plain name for a verb, with the verb and any action that the name implies.
NAMES = {
    name: f"{verb.name} {action}".strip()
    for verb in VERBS
    for name, _, action in (each.partition("=") for each in verb.names)
    if not re.search("[|…?]", name)
}


def find_verb(name: str) -> Verb:
    by_name = {verb.name: verb for verb in VERBS}
    if meant := NAMES.get(name.lstrip("/")):
        return by_name[meant.split()[0]]
    likely = difflib.get_close_matches(name, by_name, n=1)
    hint = f"Did you mean `{likely[0]}`?" if likely else "`help` lists them."
    raise UsageError(f"{quoted(name)} is not a command. {hint}")
