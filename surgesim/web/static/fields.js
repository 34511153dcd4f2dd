// The form: what is typed in it, and the lists that a log fills.

export const byId = (id) => document.getElementById(id);
export const on = (id, event, action) => byId(id).addEventListener(event, action);

// Whatever comes from a log or a study goes in as text.
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function button(words, action) {
  const made = element("button", "quiet", words);
  made.type = "button";
  made.addEventListener("click", action);
  return made;
}

const fieldsIn = (...forms) => forms.flatMap((form) => [...byId(form).querySelectorAll("[name]")]);

export function typedIn(...forms) {
  return Object.fromEntries(forms.flatMap((form) => [...new FormData(byId(form))]).filter(([, value]) => value));
}

export function put(field, value) {
  if (field.type === "checkbox") {
    field.checked = Boolean(value);
    return;
  }
  if (field.options && ![...field.options].some((option) => option.value === value)) field.add(new Option(value, value));
  field.value = value;
}

export function fillIn(typed, ...forms) {
  for (const field of fieldsIn(...forms)) put(field, typed[field.name] ?? "");
  showWhatIsSet();
}

// Nothing applies unseen: a joined column goes with the one before it, and a closed fold lists what is set in it.
export function showWhatIsSet() {
  for (const list of document.querySelectorAll("[data-follows]")) {
    list.hidden = !byId(list.dataset.follows).value;
    if (list.hidden) list.value = "";
  }
  for (const note of document.querySelectorAll("[data-set]")) {
    const said = [];
    for (const group of note.closest("details").querySelectorAll(".field:not([data-only][hidden]), .filter")) {
      const inputs = [...group.querySelectorAll("input, select")].filter((input) => input.value && !input.hidden);
      const values = inputs.map((input) => (input.dataset.part === "test" ? input.selectedOptions[0].text : input.value));
      const label = group.querySelector("label");
      if (values.length) said.push(label ? `${label.textContent}: ${values.join(" + ")}` : values.join(" "));
    }
    note.textContent = said.join("; ");
  }
}

export function refill(list, first, choices) {
  const chosen = list.value;
  list.replaceChildren(new Option(first, ""), ...choices.map(([words, value]) => new Option(words, value)));
  put(list, chosen);
}

export const columnChoices = (columns) =>
  columns.map(({ name, example }) => [example ? `${name}, as in ${example}` : name, name]);

// `read` names the column that was taken for each field.
export function offer({ columns, read, sheets }) {
  for (const list of document.querySelectorAll("[data-columns]")) {
    list.dataset.first ??= list.options[0].text;
    const taken = !list.value && read[list.name];
    refill(list, taken ? `${taken} (guessed)` : list.dataset.first, columnChoices(columns));
  }
  refill(byId("sheet"), byId("sheet").options[0].text, sheets.map((name) => [name, name]));
  byId("sheet").closest(".field").hidden = sheets.length < 2 && !byId("sheet").value;
}

// `own` has what a study's fields stand for while they are empty.
export function fitTo(kind, own = {}) {
  for (const each of document.querySelectorAll("[data-only]")) each.hidden = !each.dataset.only.split(" ").includes(kind);
  for (const each of document.querySelectorAll("[data-example]")) each.placeholder = own[each.name] ?? each.dataset.example;
  byId("consumers").closest("[data-only]").hidden ||= !own.consumers;
  byId("measure-hint").textContent = own.measure ?? "";
  const measure = byId("measure");
  measure.options[0].hidden = measure.options[0].disabled = kind !== "study";
  if (kind !== "study") measure.value ||= "served";
}
