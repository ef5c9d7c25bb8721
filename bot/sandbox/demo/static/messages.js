// A list of messages, with their threads and files.

import { setup } from "./api.js";
import { drawBlock } from "./blocks.js";
import { counted, element, redraw } from "./dom.js";
import { clockTime, mrkdwn } from "./mrkdwn.js";

function fileLink({ id, name }) {
  return element("a", { class: "file", href: `/api/files/${id}`, download: name }, name);
}

function content(message, { press, replyTo }) {
  const person = setup.people.find(({ id }) => id === message.user);
  const avatar = person
    ? element("span", { class: "avatar", "aria-hidden": "true" }, person.name[0])
    : element("img", { class: "avatar", src: "icon.svg", alt: "" });
  const byline = element(
    "div",
    { class: "byline" },
    element("strong", {}, person?.name ?? "unreadbot"),
    !person && element("span", { class: "tag" }, "APP"),
    element("span", {}, clockTime(new Date(message.ts * 1000))),
    !person && message.visible_to && element("span", {}, "Only visible to you"),
    !message.visible_to &&
      element("button", { class: "reply", onclick: () => replyTo(message) }, "Reply in thread"),
  );
  const isSlashCommand = person && message.visible_to;
  const words = isSlashCommand ? element("kbd", {}, message.text) : mrkdwn(message.text);
  const body = message.blocks.length
    ? message.blocks.map((block) => drawBlock(block, press(message.ts)))
    : element("div", { class: "text" }, words);
  return [avatar, element("div", { class: "blocks" }, byline, body, message.files.map(fileLink))];
}

function emptyItem(ts) {
  const thread = element(
    "details",
    { class: "thread", open: true },
    element("summary"),
    element("div"),
  );
  return element("div", { "data-ts": ts }, element("article", { class: "message" }), thread);
}

/** Returns the new items. The unchanged are left alone, so that menus and the focus survive. */
export function drawMessages(list, messages, handlers, threadTs = null) {
  const shown = messages.filter((message) => message.thread_ts === threadTs);
  const items = new Map([...list.children].map((item) => [item.dataset.ts, item]));
  for (const [ts, item] of items) {
    if (!shown.some((message) => message.ts === ts)) item.remove();
  }
  const added = [];
  for (const message of shown) {
    const item = items.get(message.ts) ?? list.appendChild(emptyItem(message.ts));
    if (!items.has(message.ts)) added.push(item);
    const [article, thread] = item.children;
    const [summary, replies] = thread.children;
    article.classList.toggle("private", Boolean(message.visible_to));
    redraw(article, message, () => content(message, handlers));
    added.push(...drawMessages(replies, messages, handlers, message.ts));
    thread.hidden = !replies.children.length;
    redraw(summary, replies.children.length, () =>
      counted(replies.children.length, "reply", "replies"),
    );
  }
  return added;
}
