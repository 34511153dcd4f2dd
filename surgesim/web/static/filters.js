// The rows to keep. A filter is a column, a test and a value; a test for blanks ends with a space, and takes no value.

import { byId, columnChoices, element, put, refill } from "./fields.js";

const PARTS = ["column", "test", "value"];
let columns = [];

const part = (row, name) => row.querySelector(`[data-part="${name}"]`);
const rows = () => [...byId("filters").children];
const isForBlanks = (test) => test.endsWith(" ");
const isFinished = ([column, test, value]) => Boolean(column && (isForBlanks(test) || value.trim()));

export const filters = () => rows().map((row) => PARTS.map((name) => part(row, name).value));
export const conditions = (some = filters()) =>
  some.filter(isFinished).map(([column, test, value]) => column + (isForBlanks(test) ? test.trim() : test + value));

export function unfinishedFilter() {
  const message = "A filter is not finished. Choose its column and its value, or remove it.";
  return filters().every(isFinished) ? null : { message, field: "where" };
}

// A column with few values gets a list of them. Any other gets a box to type in.
function offerValues(row, value) {
  const column = columns.find(({ name }) => name === part(row, "column").value);
  const tag = column && !column.complete ? "input" : "select";
  if (part(row, "value").localName !== tag) {
    const made = element(tag, "");
    made.dataset.part = "value";
    made.ariaLabel = "Value";
    part(row, "value").replaceWith(made);
  }
  const box = part(row, "value");
  row.querySelector("datalist")?.remove();
  if (tag === "select") {
    box.value = "";
    refill(box, "Choose a value", (column?.values ?? []).map((each) => [each, each]));
  } else {
    const known = element("datalist", "", ...column.values.map((each) => new Option("", each)));
    known.id = `values-${crypto.randomUUID()}`;
    box.setAttribute("list", known.id);
    box.placeholder = "Type a value";
    row.append(known);
  }
  put(box, value);
  box.hidden = isForBlanks(part(row, "test").value);
}

export function offerFilters(found) {
  columns = found;
  for (const row of rows()) {
    refill(part(row, "column"), "Choose a column", columnChoices(columns));
    offerValues(row, part(row, "value").value);
  }
}

// Returns the first part that is still to be chosen.
export function addFilter([column, test, value] = ["", "=", ""]) {
  const row = byId("filter").content.firstElementChild.cloneNode(true);
  refill(part(row, "column"), "Choose a column", columnChoices(columns));
  put(part(row, "column"), column);
  part(row, "test").value = test;
  offerValues(row, value ?? "");
  part(row, "column").addEventListener("change", () => offerValues(row, ""));
  part(row, "test").addEventListener("change", () => offerValues(row, part(row, "value").value));
  row.querySelector("button").addEventListener("click", () => {
    row.remove();
    byId("where").focus();
    byId("reading").dispatchEvent(new Event("change", { bubbles: true }));
  });
  byId("filters").append(row);
  return part(row, column ? "value" : "column");
}

export function setFilters(some) {
  byId("filters").replaceChildren();
  some.forEach((filter) => addFilter(filter));
}
