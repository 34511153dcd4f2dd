// The form: what is typed in it, the lists that a log fills, and the messages beside its fields.

export const byId = (id) => document.getElementById(id);

// Whatever comes from a log or a study goes in as text.
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function typedIn(...forms) {
  return Object.fromEntries(forms.flatMap((form) => [...new FormData(byId(form))]));
}

export function clearProblems(...within) {
  for (const id of within) {
    byId(id).querySelectorAll(".problem").forEach((each) => each.replaceChildren());
    byId(id).querySelectorAll("[aria-invalid]").forEach((each) => each.removeAttribute("aria-invalid"));
  }
}

// `otherwise` takes a message that names no field, or one that is not on show.
export function showProblem({ message, field, choices = [] }, otherwise, focus = true) {
  const place = field && byId(field) && !byId(field).closest("[hidden]") ? field : otherwise;
  const problem = byId(`${place}-problem`);
  problem.textContent = message;
  for (const [value, words] of place === field ? choices : []) {
    const choice = element("button", "quiet", `It is ${words}`);
    choice.type = "button";
    choice.addEventListener("click", () => {
      byId(field).value = value;
      byId(field).focus();
      byId(field).dispatchEvent(new Event("change", { bubbles: true }));
    });
    problem.append(choice);
  }
  problem.closest("details")?.setAttribute("open", "");
  if (place === field) byId(field).setAttribute("aria-invalid", "true");
  if (focus) {
    problem.scrollIntoView({ block: "center" });
    if (place === field) byId(field).focus({ preventScroll: true });
  }
}

function refill(list, first, choices) {
  const chosen = list.value;
  if (chosen && !choices.some(([, value]) => value === chosen)) choices = [...choices, [chosen, chosen]];
  list.replaceChildren(new Option(first, ""), ...choices.map(([words, value]) => new Option(words, value)));
  list.value = chosen;
}

let columns = [];
const columnChoices = () => columns.map(({ name, example }) => [example ? `${name}, as in ${example}` : name, name]);

// `read` names the column that was taken for each field.
export function offer(found) {
  columns = found.columns;
  for (const list of document.querySelectorAll("[data-columns]")) {
    list.dataset.first ??= list.options[0].text;
    const taken = !list.value && found.read[list.name];
    refill(list, taken ? `${taken} (guessed)` : list.dataset.first, columnChoices());
  }
  refill(byId("sheet"), byId("sheet").options[0].text, found.sheets.map((name) => [name, name]));
  byId("sheet").closest(".field").hidden = found.sheets.length < 2;
  for (const row of byId("filters").children) refill(part(row, "column"), "Choose a column", columnChoices());
}

const part = (row, name) => row.querySelector(`[data-part="${name}"]`);

// A column with few values gets a list of them. Any other gets a box to type in.
function offerValues(row) {
  const column = columns.find(({ name }) => name === part(row, "column").value);
  const box = document.createElement(column && !column.complete ? "input" : "select");
  box.dataset.part = "value";
  box.ariaLabel = "Value";
  row.querySelector("datalist")?.remove();
  if (box.tagName === "SELECT") {
    refill(box, "Choose a value", (column?.values ?? []).map((value) => [value, value]));
  } else {
    const known = element("datalist", "", ...column.values.map((value) => new Option("", value)));
    known.id = `values-${Math.random()}`;
    box.setAttribute("list", known.id);
    box.placeholder = "Type a value";
    row.append(known);
  }
  part(row, "value").replaceWith(box);
}

export function addFilter() {
  const row = byId("filter").content.firstElementChild.cloneNode(true);
  refill(part(row, "column"), "Choose a column", columnChoices());
  offerValues(row);
  part(row, "column").addEventListener("change", () => offerValues(row));
  row.querySelector("button").addEventListener("click", () => {
    row.remove();
    byId("where").focus();
    byId("reading").dispatchEvent(new Event("change"));
  });
  byId("filters").append(row);
  part(row, "column").focus();
}

export function conditions() {
  return [...byId("filters").children]
    .map((row) => ["column", "test", "value"].map((name) => part(row, name).value))
    .filter(([column, , value]) => column && value)
    .map((parts) => parts.join(""));
}

// `own` has what a study's fields stand for while they are empty.
export function fitTo(kind, own = {}) {
  for (const each of document.querySelectorAll("[data-only]")) each.hidden = each.dataset.only !== kind;
  for (const each of document.querySelectorAll("[data-example]")) each.placeholder = own[each.name] ?? each.dataset.example;
  byId("consumers").closest("[data-only]").hidden ||= !own.consumers;
  const measure = byId("measure");
  measure.options[0].hidden = measure.options[0].disabled = kind !== "study";
  if (!measure.dataset.chosen || !measure.value) measure.value = kind === "study" ? "" : "served";
}
