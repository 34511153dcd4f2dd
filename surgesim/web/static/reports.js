// Steps 5 and 6: reports on the numbers of step 4. One stays on show until another takes its place.

import { byId, on, typedIn } from "./fields.js";
import { Desk, save } from "./jobs.js";
import { memory, remember, same } from "./memory.js";
import { clearProblems, showProblem } from "./problems.js";

// Each has a task of its `name`. `forms` are its own, beside that of step 4.
class Report {
  #answer = null;

  constructor(name, ...forms) {
    this.name = name;
    this.forms = ["sizes", ...forms];
    this.desk = new Desk(name);
    on(`run-${name}`, "click", () => this.#make({ ...memory.shown.plan, design: typedIn(...this.forms) }));
    on(`download-${name}`, "click", () => save(`${this.#answer.name}-${name}.html`, "text/html", this.#answer.report));
  }

  mark() {
    const earlier = this.#answer && memory.shown[this.name].design;
    const note = byId(`other-${this.name}`);
    note.hidden = !earlier || same(earlier, typedIn(...this.forms));
    const said = Object.entries(earlier ?? {}).filter(([name]) => name !== "call_up");
    const numbers = said.map(([name, value]) => `${byId(name).labels[0].textContent}: ${value}`).join("; ");
    note.textContent = `You have changed the numbers. This is still the answer for the earlier ones (${numbers}).`;
  }

  show(answer) {
    this.#answer = answer;
    byId(`${this.name}-body`).innerHTML = answer?.body ?? ""; // made by the report's own template, which escapes every name
    byId(`download-${this.name}`).hidden = !answer;
    this.mark();
  }

  async #fetch(order, resumes) {
    const place = byId(`run-${this.name}`).closest(".report").id;
    clearProblems(place);
    const news = await this.desk.run(order, { resumes });
    const isOwn = this.forms.some((form) => byId(form).contains(byId(news.field)));
    if (news.state === "failed") showProblem(isOwn ? news : { message: news.message }, this.name);
    if (news.state !== "done") return false;
    remember({ shown: { ...memory.shown, [this.name]: order } });
    this.show(news.answer);
    return true;
  }

  async #make(order) {
    if (!(await this.#fetch(order, true))) return;
    byId(`${this.name}-body`).focus({ preventScroll: true });
    byId(`download-${this.name}`).scrollIntoView();
  }

  async restore(shown, running) {
    if (shown[this.name]) await this.#fetch(shown[this.name], false);
    if (running[this.name]) this.#make(running[this.name]);
  }
}

const reports = [new Report("stress", "ranges"), new Report("late-fee"), new Report("curves")];

export const markReports = () => reports.forEach((report) => report.mark());
export const cancelReports = () => reports.forEach((report) => report.desk.cancel());
export const restoreReports = (shown, running) => Promise.all(reports.map((report) => report.restore(shown, running)));

export function closeReports() {
  cancelReports();
  for (const report of reports) report.show(null);
  clearProblems("stressing", "studying");
  byId("stressing").hidden = byId("studying").hidden = true;
}

// A log's study has no members whom a late fee could move, and no formula to draw.
export function openReports({ dated }) {
  byId("stressing").hidden = false;
  byId("studying").hidden = dated;
}

on("ranges", "input", markReports);
on("ranges", "submit", (event) => event.preventDefault());
