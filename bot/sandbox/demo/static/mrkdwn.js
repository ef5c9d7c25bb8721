// Slack's text objects, as nodes.

import { setup } from "./api.js";
import { element } from "./dom.js";

// As in Slack, a style opens and closes only at the edge of a word.
const MARKUP =
  /`([^`\n]+)`|<([^<>]+)>|(?<![\p{L}\p{N}])([*_~])(?=\S)([^\n`]*?\S)\3(?![\p{L}\p{N}])/gu;
const STYLES = { "*": "strong", _: "em", "~": "s" };
const ENTITIES = { "&amp;": "&", "&lt;": "<", "&gt;": ">" };
const NEAR_DAYS = { "-1": "yesterday", 0: "today", 1: "tomorrow" };
const DAY = 24 * 60 * 60 * 1000;

const unescaped = (text) => text.replace(/&(?:amp|lt|gt);/g, (entity) => ENTITIES[entity]);

export const clockTime = (date) =>
  date.toLocaleTimeString([], { hour: "numeric", minute: "2-digit" });

function prettyDay(date) {
  const midnight = (day) => new Date(day).setHours(0, 0, 0, 0);
  const daysAhead = Math.round((midnight(date) - midnight(Date.now())) / DAY);
  return NEAR_DAYS[daysAhead] ?? date.toLocaleDateString([], { dateStyle: "medium" });
}

function token(source) {
  const [target, fallback] = source.split("|");
  if (target.startsWith("!date^")) {
    const [, seconds, format] = target.split("^");
    const date = new Date(seconds * 1000);
    return format.replace(/\{date\w*\}/, prettyDay(date)).replace("{time}", clockTime(date));
  }
  if (/^https?:\/\//.test(target)) {
    const link = { href: unescaped(target), target: "_blank", rel: "noreferrer" };
    return element("a", link, unescaped(fallback ?? target));
  }
  const named = [...setup.people, setup.bot, setup.channel, setup.new_channel].find(
    ({ id }) => id === target.slice(1),
  );
  const label = named ? target[0] + named.name : unescaped(fallback ?? target);
  return element("span", { class: "mention" }, label);
}

export function mrkdwn(source) {
  const nodes = [];
  let position = 0;
  for (const found of source.matchAll(MARKUP)) {
    const [whole, code, bracketed, mark, styled] = found;
    nodes.push(unescaped(source.slice(position, found.index)));
    if (code) nodes.push(element("code", {}, unescaped(code)));
    else if (bracketed) nodes.push(token(bracketed));
    else nodes.push(element(STYLES[mark], {}, mrkdwn(styled)));
    position = found.index + whole.length;
  }
  return [...nodes, unescaped(source.slice(position))];
}

export function textObject({ type, text }) {
  return element("div", { class: "text" }, type === "mrkdwn" ? mrkdwn(text) : text);
}
