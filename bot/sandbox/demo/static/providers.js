// What the simulated providers hold, and the switches that make trouble there.

import { setup } from "./api.js";
import { byId, element, redraw } from "./dom.js";

const INCIDENTS = { storm: "Message storm", wait: "Long wait", outage: "Outage" };
const MOST_NAMED = 3;
const cards = new Map();

byId("providers-note").textContent =
  "Read from the simulations, not from the bot. A storm floods a group and sets off this " +
  `channel's alert (over ${setup.alert_threshold}). So does a customer's long wait (over 2h). ` +
  "Ending either brings the recovery.";

function newCard({ name, title }, flip) {
  const switches = Object.entries(INCIDENTS).map(([incident, label]) => {
    const button = element("button", { class: "switch", role: "switch" }, label);
    button.addEventListener("click", () => {
      flip({ provider: name, incident, on: button.getAttribute("aria-checked") !== "true" });
    });
    return [incident, button];
  });
  const card = { switches, status: element("span", { class: "status" }), facts: element("div") };
  byId("providers").append(
    element(
      "section",
      { "aria-label": title },
      element("h3", {}, title, card.status),
      element("div", { class: "switches" }, switches.map(([, button]) => button)),
      card.facts,
    ),
  );
  cards.set(name, card);
  return card;
}

function userRow({ id, online, unread, receipts }) {
  const presence = online ? "online" : "offline";
  const dot = element("span", { class: `dot ${presence}`, role: "img", "aria-label": presence });
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, dot, id),
    element("td", { class: unread > setup.alert_threshold && "high" }, String(unread)),
    element("td", {}, String(receipts)),
  );
}

function floodNote({ group, members, woken }) {
  const [advice, line] = woken
    ? ["To silence it, reply in the alert's thread: ", `mute all ${group} for 1h`]
    : ["To put them back: ", `unmute all ${group}`];
  return element(
    "p",
    { class: "note" },
    `The flood is waking ${woken} of ${members} members. ${advice}`,
    element("code", {}, `@${setup.bot.name} ${line}`),
  );
}

function muteRows(muted) {
  return [...new Set(muted.map((mute) => mute.conversation))].map((conversation) => {
    const users = muted.filter((mute) => mute.conversation === conversation).map((m) => m.user);
    const who = users.length > MOST_NAMED ? `${users.length} users` : users.join(", ");
    return element("li", {}, "Muted: ", element("code", {}, conversation), ` for ${who}`);
  });
}

function facts({ users, muted, flood }) {
  const headings = ["User", "Unread", "Receipts"].map((text) => element("th", {}, text));
  const mutes = muteRows(muted);
  return [
    ...(flood ? [floodNote(flood)] : []),
    element(
      "table",
      {},
      element("thead", {}, element("tr", {}, headings)),
      element("tbody", {}, users.map(userRow)),
    ),
    element("ul", {}, mutes.length ? mutes : element("li", { class: "note" }, "Nothing is muted.")),
  ];
}

export function drawProviders(providers, flip) {
  for (const provider of providers) {
    const card = cards.get(provider.name) ?? newCard(provider, flip);
    card.status.textContent = provider.outage ? "down" : "up";
    card.status.classList.toggle("down", provider.outage);
    for (const [incident, button] of card.switches) {
      button.setAttribute("aria-checked", provider[incident]);
    }
    redraw(card.facts, provider, () => facts(provider));
  }
}
