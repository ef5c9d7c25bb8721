// Where the visitor is, who they are, and drawing what that person sees.

import { act, setup, watchAs } from "./api.js";
import { drawBlock } from "./blocks.js";
import { startComposer } from "./composer.js";
import { byId, element, redraw } from "./dom.js";
import { drawMessages } from "./messages.js";
import { drawModal } from "./modal.js";
import { drawProviders } from "./providers.js";

const PLACES = {
  channel: [`# ${setup.channel.name}`, "Commands, digests and alerts"],
  fresh: [`# ${setup.new_channel.name}`, "Start from the invitation"],
  home: ["Home", "The bot's Home tab"],
  direct: ["Direct messages", "Between you and the bot"],
  providers: ["", ""], // a place of its own only where there is no room for it at the side
};
const IN_A_CHANNEL = "Type / to see the commands, or start with @unreadbot";
const PROMPTS = {
  channel: IN_A_CHANNEL,
  fresh: IN_A_CHANNEL,
  direct: "Write a command, such as: unread ana",
  thread: "Start with @unreadbot to give it a command",
};
const NEAR_THE_END = 80;

const scroller = byId("scroller");
const seenDirect = new Set();
let place;
let threadTs = null;
let direct = [];
let awaitingAnswer = false;

const showProblem = (text) => void (byId("problem").textContent = text);

async function attempt(name, details) {
  showProblem("");
  awaitingAnswer = true;
  try {
    await act(name, details);
    return true;
  } catch (error) {
    showProblem(error.message);
    return false;
  }
}

const press = (surface) => (block, control, value) =>
  attempt("click", { surface, block_id: block.block_id, action_id: control.action_id, value });

function enterThread(ts) {
  threadTs = ts;
  byId("replying").hidden = !ts;
  byId("command").placeholder = PROMPTS[ts && place !== "direct" ? "thread" : place] ?? "";
}

function replyTo(message) {
  enterThread(message.thread_ts ?? message.ts);
  byId("command").focus();
}

function send(text) {
  const details = {
    text,
    direct: place === "direct",
    in_new_channel: place === "fresh",
    thread_ts: threadTs,
  };
  return attempt(text.startsWith("/") ? "command" : "write", details);
}

function scrollToEnd() {
  scroller.scrollTop = scroller.scrollHeight;
}

function countUnseen() {
  if (place === "direct") direct.forEach(({ ts }) => seenDirect.add(ts));
  const unseen = direct.filter(({ ts }) => !seenDirect.has(ts)).length;
  byId("unseen").textContent = unseen;
  byId("unseen").hidden = !unseen;
}

function drawConversations(messages) {
  const below = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight;
  const inChannel = ({ id }) => messages.filter(({ channel }) => channel === id);
  direct = messages.filter(({ channel }) => channel.startsWith("D"));
  const drawIn = (id, some) => drawMessages(byId(`${id}-messages`), some, { press, replyTo });
  const added = {
    channel: drawIn("channel", inChannel(setup.channel)),
    fresh: drawIn("fresh", inChannel(setup.new_channel)),
    direct: drawIn("direct", direct),
  };
  countUnseen();
  const [firstNew] = added[place] ?? [];
  if (firstNew && (awaitingAnswer || below < NEAR_THE_END)) {
    awaitingAnswer = false;
    firstNew.scrollIntoView(); // to its start, since a long message leads with its headline
  } else if (added[place] && byId(place).querySelector(".message") && below < NEAR_THE_END) {
    scrollToEnd();
  }
}

function drawHome(home) {
  redraw(byId("home"), home?.hash ?? null, () => {
    if (place === "home") scroller.scrollTop = 0; // the answer to a click stands at the top
    return home
      ? home.view.blocks.map((block) => drawBlock(block, press(home.id)))
      : element("p", { class: "empty" }, "Asking the bot…");
  });
}

function draw({ messages, invited, home, modal, providers }) {
  byId("invitation").hidden = invited;
  drawConversations(messages);
  drawHome(home);
  drawModal(modal, press);
  drawProviders(providers, (change) => attempt("incident", change));
}

function goTo(destination) {
  place = document.body.dataset.place = destination;
  [byId("title").textContent, byId("topic").textContent] = PLACES[place];
  for (const button of document.querySelectorAll("nav button")) {
    button.setAttribute("aria-current", button.dataset.place === place);
  }
  for (const pane of scroller.children) pane.hidden = pane.id !== place;
  byId("composer").hidden = !(place in PROMPTS);
  byId("shortcuts").hidden = place !== "channel";
  enterThread(null);
  countUnseen();
  if (place === "home") attempt("home");
  if (place === "home" || !scroller.querySelector(".message")) scroller.scrollTop = 0;
  else scrollToEnd();
}

function become(person) {
  if (place === "direct") enterThread(null);
  watchAs(person, draw, showProblem);
  if (place === "home") attempt("home");
}

for (const [index, { id, name, role }] of setup.people.entries()) {
  const radio = { type: "radio", name: "person", checked: !index, onchange: () => become(id) };
  byId("people").append(
    element("label", {}, element("input", radio), `${name} `, element("span", {}, role)),
  );
}
for (const button of document.querySelectorAll("nav button")) {
  button.addEventListener("click", () => goTo(button.dataset.place));
}
for (const name of ["channel", "fresh"]) {
  document.querySelector(`nav [data-place=${name}]`).textContent = PLACES[name][0];
}
byId("invitation").querySelector("button").addEventListener("click", () => attempt("invite"));
byId("replying").querySelector("button").addEventListener("click", () => enterThread(null));
startComposer(send);
become(setup.people[0].id);
goTo("channel");
