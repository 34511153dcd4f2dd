// Messages beside the fields, and the buttons that mend what they say.

import { button, byId, element, put } from "./fields.js";
import { addFilter } from "./filters.js";

function choose(value, field) {
  const control = field === "where" ? addFilter(value ?? undefined) : byId(field);
  control.closest("details")?.setAttribute("open", "");
  control.scrollIntoView({ block: "center" });
  control.focus({ preventScroll: true });
  if (value === null) return;
  if (field !== "where") put(control, value);
  clearProblems(control.closest("form").id);
  byId(field).dispatchEvent(new Event("change", { bubbles: true }));
}

export const buttonsFor = (choices) => choices.map(([value, words, field]) => button(words, () => choose(value, field)));

export const withButtons = (text, buttons) => [text, ...(buttons.length ? [element("span", "choices", ...buttons)] : [])];

export function clearProblems(...within) {
  for (const id of within) {
    byId(id).querySelectorAll(".problem").forEach((each) => each.replaceChildren());
    byId(id).querySelectorAll("[aria-invalid]").forEach((each) => each.removeAttribute("aria-invalid"));
  }
}

// `otherwise` takes a message that names no field, or one that is not on show. `control` is the part of it at fault.
export function showProblem({ message, field, control = byId(field), choices = [], buttons = buttonsFor(choices) }, otherwise, focus = true) {
  const place = field && byId(field) && !byId(field).closest("[hidden]") ? field : otherwise;
  const problem = byId(`${place}-problem`);
  problem.replaceChildren(...withButtons(message, buttons));
  problem.closest("details")?.setAttribute("open", "");
  if (place === field) control.setAttribute("aria-invalid", "true");
  if (focus) {
    problem.scrollIntoView({ block: "center" });
    if (place === field) control.focus({ preventScroll: control === byId(field) });
  }
}
