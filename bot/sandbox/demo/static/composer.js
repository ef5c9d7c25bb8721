// The box that commands are typed in, with its hints and examples.

import { setup } from "./api.js";
import { combobox } from "./combobox.js";
import { byId, element } from "./dom.js";

const UMBRELLA = "/chatops";
const EXAMPLES = [
  ["Unread", "See Ana's unread messages", "/unread ana"],
  ["Waiting", "See who has waited longest", "/chatops who is waiting for ana and wei"],
  ["Digest", "Rank the whole team, with a trend", "/chatops digest now"],
  ["Timed mute", "Silence a group for 30 seconds", "/mute-chat ana group:sales for 30s"],
  ["Ask", "Be vague, and it asks", "/mute-chat ana group:sales until 5"],
  ["Mention", "Get the answer in a thread", "@unreadbot unread ana"],
  ["Receipts", "Send read receipts, once confirmed", "/chatops receipt ana bo last 3"],
  ["ZEGO", "Ask the other provider", "/unread zego:kenji"],
  ["Mute form", "Fill in a form instead", "/mute-chat"],
  ["Watch list", "Paste or upload more users", "/chatops watch add"],
  ["Help", "List everything else", "/chatops help"],
];

const HINTS = [
  { start: `@${setup.bot.name}`, description: "Any command, answered in a thread", usage: [] },
  ...setup.commands.map(({ command, description, usage_hint }) => ({
    start: command,
    description,
    usage: [usage_hint],
  })),
  ...setup.verbs.map(({ name, summary, usage }) => ({
    start: `${UMBRELLA} ${name}`,
    description: summary,
    usage,
  })),
];

function completions(typed) {
  if (!typed) return [];
  const words = (text) => text.split(" ").length;
  return HINTS.filter(
    ({ start }) => start !== typed && start.startsWith(typed) && words(start) === words(typed),
  ).map(({ start, description }) => ({
    start,
    content: [element("strong", {}, start), element("span", {}, description)],
  }));
}

function usageOf(typed) {
  const hint = HINTS.findLast(({ start }) => `${typed} `.startsWith(`${start} `));
  return hint ? `${hint.start} ${hint.usage.filter(Boolean).join(" | ")}` : "";
}

/** `send` resolves to whether the command was delivered. */
export function startComposer(send) {
  const input = byId("command");
  let lastSent = "";
  const hints = combobox(input, "Commands", ({ start }) => setText(`${start} `));
  hints.list.classList.add("upward");
  input.after(hints.list);

  function showHints() {
    hints.show(completions(input.value));
    byId("usage").textContent = usageOf(input.value);
  }

  function setText(text) {
    input.value = text;
    showHints();
  }

  input.addEventListener("input", showHints);
  input.addEventListener("keydown", (event) => {
    if (event.key !== "ArrowUp" || input.value) return;
    event.preventDefault();
    setText(lastSent);
  });
  byId("composer").addEventListener("submit", async (event) => {
    event.preventDefault();
    const text = input.value.trim();
    if (!text) return;
    lastSent = text;
    setText("");
    if (!(await send(text)) && !input.value) setText(text);
  });

  for (const [label, purpose, text] of EXAMPLES) {
    const button = { type: "button", onclick: () => send(text) };
    byId("examples").append(element("button", button, purpose, element("kbd", {}, text)));
    byId("shortcuts").append(element("button", { ...button, title: text }, label));
  }
}
