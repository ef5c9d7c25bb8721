// A modal's inputs. Each has a `node` to show, its `input`, and a `value()` to send.

import { setup, upload } from "./api.js";
import { unsupported } from "./blocks.js";
import { combobox } from "./combobox.js";
import { element } from "./dom.js";

const TYPING_PAUSE_MILLISECONDS = 150;

function textField(spec, common) {
  const tag = spec.multiline ? "textarea" : "input";
  const input = element(tag, { ...common, maxlength: spec.max_length ?? 3000 });
  input.value = spec.initial_value ?? "";
  return { node: input, input, value: () => input.value };
}

function selectField(spec, common) {
  const options = spec.options.map(({ text, value }) => element("option", { value }, text.text));
  const input = element("select", common, element("option", { value: "" }, "Choose…"), options);
  input.value = spec.initial_option?.value ?? "";
  return { node: input, input, value: () => input.value };
}

function ticksField(choices, ticked, { id }) {
  const boxes = choices.map(({ value }) =>
    element("input", { type: "checkbox", value, checked: ticked.includes(value) }),
  );
  const labels = choices.map(({ label }, index) => element("label", {}, boxes[index], label));
  const node = element("div", { id, class: "ticks", role: "group" }, labels);
  const value = () => boxes.filter((box) => box.checked).map((box) => box.value);
  return { node, input: node, value };
}

function checkboxesField(spec, common) {
  const choices = spec.options.map(({ text, value }) => ({ label: text.text, value }));
  return ticksField(choices, spec.initial_options?.map(({ value }) => value) ?? [], common);
}

function peopleField(spec, common) {
  const choices = setup.people.map(({ id, name }) => ({ label: name, value: id }));
  return ticksField(choices, spec.initial_users ?? [], common);
}

function fileField(spec, common) {
  const input = element("input", { ...common, type: "file", multiple: spec.max_files !== 1 });
  return { node: input, input, value: () => Promise.all([...input.files].map(upload)) };
}

function typeAheadField(spec, common, search) {
  const input = element("input", { ...common, placeholder: "Type to search" });
  const chips = element("div", { class: "chips" });
  const picked = new Map();
  const choices = combobox(input, "Matches", add);
  let pause;

  function chip({ text, value }) {
    const onclick = () => {
      picked.delete(value);
      drawChips();
      input.focus();
    };
    const button = { type: "button", "aria-label": `Remove ${text.text}`, onclick };
    return element("button", button, `${text.text} ×`);
  }

  function drawChips() {
    chips.replaceChildren(...[...picked.values()].map(chip));
    input.required = common.required && !picked.size;
  }

  function add(option) {
    picked.set(option.value, option);
    input.value = "";
    drawChips();
  }

  async function lookUp() {
    const typed = input.value;
    if (typed.length < (spec.min_query_length ?? 3)) return;
    const found = await search(typed);
    if (input.value !== typed || document.activeElement !== input) return;
    const unpicked = found.filter(({ value }) => !picked.has(value));
    choices.show(unpicked.map((option) => ({ ...option, content: option.text.text })), 0);
  }

  function lookUpSoon() {
    choices.show([]);
    clearTimeout(pause);
    pause = setTimeout(lookUp, TYPING_PAUSE_MILLISECONDS);
  }

  for (const event of ["focus", "click", "input"]) input.addEventListener(event, lookUpSoon);
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && input.value) event.preventDefault(); // its matches are on the way
  });
  spec.initial_options?.forEach(add);
  const node = element("div", { class: "picker" }, chips, input, choices.list);
  return { node, input, value: () => [...picked.keys()] };
}

const KINDS = {
  plain_text_input: textField,
  static_select: selectField,
  checkboxes: checkboxesField,
  multi_users_select: peopleField,
  file_input: fileField,
  multi_external_select: typeAheadField,
};

export function field(block, search) {
  const id = `field-${block.block_id}`;
  const common = { id, required: !block.optional, "aria-describedby": `${id}-error ${id}-hint` };
  const made = KINDS[block.element.type]?.(block.element, common, search);
  const error = element("p", { id: `${id}-error`, class: "error", role: "alert" });
  const optional = block.optional && element("span", {}, " (optional)");
  return {
    blockId: block.block_id,
    isFile: block.element.type === "file_input",
    value: () => made?.value() ?? null,
    showError(text) {
      error.textContent = text ?? "";
      made?.input.setAttribute("aria-invalid", Boolean(text));
    },
    node: element(
      "div",
      { class: "field" },
      element("label", { for: id }, block.label.text, optional),
      made?.node ?? unsupported(block.element),
      error,
      element("p", { id: `${id}-hint`, class: "note" }, block.hint?.text),
    ),
  };
}
