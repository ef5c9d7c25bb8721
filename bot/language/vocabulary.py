"""The words that every verb knows. Each verb adds its own in its `Parts`."""

import re


def listed(text: str) -> frozenset[str]:
    """Reads a list with spaces between, in which `_` joins the words of one entry."""
    return frozenset(entry.replace("_", " ") for entry in text.split())


REQUESTS = listed(
    "can_you could_you would_you will_you can_u could_u can_we could_we help_me would_you_mind"
)
POLITE = REQUESTS | listed("""
    please pls plz kindly thanks thx ty thank_you cheers asap right_now right_away immediately hi
    hey hello yo ok okay oops sorry ugh hmm so actually just also quickly bot no_, i_want_to
    i_need_to we_need_to i'd_like_to i_would_like_to i_want i_need we_need i'd_like let's lets great
    perfect as_well excuse_me cool dear go_ahead_and good_morning morning_, sorry_to_bother_you
    that's_all quick_one quick_question all_clear in_here could_i_get can_i_get can_i_have quick_q
    let_me
""")
# They carry no meaning in a sentence. In a verb's exact form, any of them can be an ID.
SMALL = listed("""
    the a an my our this these those their its to on at now up here there again back too set turn
    put user users member members agent agents chat chats channel group groups conversation
    conversations convo dm dms message messages msg msgs notification notifications notifs both
    anymore
""")
QUESTIONS = listed("""
    is are was were am has have had did does who who's whos what what's whats when's where why which
    how how's should shall isn't aren't hasn't haven't didn't doesn't whether do_we do_i do_you
    can_i when_is when_are when_does when_do when_will when_was when_did will check show list see
    view display confirm verify any
""")
# They add nothing to a look-up. Beside a change they are left over.
LOOKING = (QUESTIONS - {"do i"}) | listed("""
    show_me tell_me give_me get_me send_me let_me_see get give pull fetch look find help do been
    still currently current active yet already many much got getting anything anyone anybody someone
    some or we you u us they team people check_if see_if tell_me_if know_if and_when about most
    right so_far at_the_moment else info details state status of by know anywhere
""")
NEGATIONS = listed("""
    no not never don't dont do_not doesn't doesnt didn't didnt shouldn't shouldnt mustn't needn't
    isn't aren't wasn't nobody cannot can't cant won't wont
""")
SPARING = listed("""
    except except_for excluding exclude but but_not but_not_for without minus apart_from other_than
    sparing save_for w/o excl
""")
EXCEPTIONS = NEGATIONS | SPARING | listed("besides instead_of rather_than")
# Left over beside a change, these limit it, so no button may offer it as it stands.
LIMITS = EXCEPTIONS | listed("""
    if unless when whenever once while after before during later then starting start from every each
    other outside between only within in next last today tomorrow tonight yesterday lunch night
    nights morning mornings afternoon evening evenings week weekend weekends weekday weekdays daily
    hours me another longer swap replace
""")
LINKS = {"in": "convs", "from": "convs", "with": "convs", "for": "users", "of": "users"}
ALL = listed("all everyone everybody everything everywhere whole entire * @all @everyone")
ONE_CHAT = listed("chat conversation convo dm group channel")
JOINS = listed("and & + vs")
PRONOUNS = dict.fromkeys(listed("it that them"), "thing") | dict.fromkeys(
    listed("her him his he she"), "person"
)
SELF = listed("me myself")
ONES_OWN = listed("chat chats conversation conversations customers messages notifications")
BECAUSE = listed("because --reason reason reason: note: cuz coz cause bc since due")
RESERVED = listed("for because all forever")  # never IDs unless quoted

# Times and numbers are read in Chinese as they stand. These become their English words.
_CHINESE = {
    "": "请 谢谢 帮我 帮忙 麻烦 给 把 将 帮 的 一下 设置 设为 开启 进行 就 以外 之外 哪个 "
    "有 了 吧 为 群 群组 里 都 现在 目前 列表 机器人 被 条 这个 刚才 操作 时候 频道 一份 一次 最近",
    "check": "查 查询 查看 看看 看 多少 是否 有没有 吗 几条 哪些 正常",
    "unread": "未读 未读数 未读消息",
    "mute": "静音 免打扰 屏蔽",
    "mutes": "静音列表",
    "cancel": "取消 解除 关闭 停止",
    "mark read": "已读 标记已读 标为已读 标记为已读",
    "messages": "消息",
    "conversation": "会话 聊天 对话",
    "add": "加到 加入 添加",
    "remove": "移除 删除",
    "waiting": "等 等待 在等 等回复 在等回复",
    "who": "谁",
    "customer": "客户",
    "in": "在",
    "and": "和",
    "all": "全员 每个人 所有人 全部 所有",
    "except": "除了",
    "not": "不要 别 不",
    "alert": "告警 报警 提醒 提醒我们 时通知 时提醒",
    "alert me": "提醒我 通知我",
    "digest": "日报 摘要 汇总",
    "send": "发 发送 马上",
    "resume": "恢复",
    "notifications": "通知",
    "audit": "记录 日志",
    "daily": "每日",
    "pause": "暂停",
    "watch": "关注",
    "undo": "撤销",
    "noisy": "刷屏 在刷屏",
    "extend": "延长",
    "status": "状态",
    "help": "帮助 怎么用",
    "ban": "禁言",
    "because": "因为 原因: 原因：",
}
_ENGLISH = {word: english for english, words in _CHINESE.items() for word in words.split()}
_AN_HOUR = re.compile("(?<=[到午上晨天晚])[一二两三四五六七八九十]{1,2}(?=点)")
_TO_TRANSLATE = re.compile(
    r"""["“][^"“”]*["”]|(?i:because|reason\b).*|(因为|原因[:：])(.*)|("""
    + "|".join(sorted(_ENGLISH, key=len, reverse=True))
    + ")"
)


def in_english(text: str) -> str:
    """Leaves a reason, and what is quoted, as it was written."""

    def translate(found: re.Match[str]) -> str:
        word = found[1] or found[3]
        return f" {_ENGLISH[word]} {found[2] or ''}" if word else found[0]

    return _TO_TRANSLATE.sub(translate, _AN_HOUR.sub(_in_digits, text))


def _in_digits(hour: re.Match[str]) -> str:
    return str(sum("一二三四五六七八九十".index(each) + 1 for each in hour[0].replace("两", "二")))
