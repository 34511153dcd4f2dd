// Step 4: other numbers. An answer stays on show until another takes its place.

import { byId, element, fillIn, on, typedIn } from "./fields.js";
import { Desk } from "./jobs.js";
import { memory, remember, same } from "./memory.js";
import { clearProblems, showProblem } from "./problems.js";
import { cancelReports, closeReports, markReports, openReports } from "./reports.js";

const SIZES = ["pool", "prosumers", "reserve"];
const TONES = { met: "good", missed: "bad", undecided: "unsure" };
const desk = new Desk("try", { delay: 1000, cancelled: () => setSizes(judged) });

let planned = null; // the plan's answer
let own = null; // its numbers, as they stand in the form
let judged = null; // the numbers of the answer on show

function markOthers() {
  byId("other-numbers").hidden = same(typedIn("sizes"), own);
  markReports();
}

function setSizes(sizes) {
  fillIn({ prosumers: "0", reserve: "0", ...sizes }, "sizes");
  for (const name of SIZES) byId(`${name}-slider`).value = byId(name).value;
  byId("tried").ariaBusy = "false";
  clearProblems("trying");
  markOthers();
}

function showTried({ facts, finding, verdict }) {
  const tiles = facts.map(([figure, words]) => element("li", "", element("strong", "", figure), ` ${words}`));
  byId("tried").replaceChildren(element("ul", "facts", ...tiles), element("p", `finding ${TONES[verdict]}`, finding));
  byId("tried").ariaBusy = "false";
  judged = typedIn("sizes");
}

export function closeTrying() {
  desk.cancel();
  closeReports();
  byId("trying").hidden = byId("other-numbers").hidden = true;
}

export function openTrying(answer) {
  planned = answer;
  const { design, call_up: busyDays } = planned.tried;
  for (const name of SIZES) {
    byId(`${name}-slider`).max = Math.max(planned.most[name], design[name]);
    for (const input of [byId(name), byId(`${name}-slider`)]) input.disabled = name !== "pool" && !busyDays;
  }
  byId("all-owned").hidden = !memory.shown.plan.form.have;
  byId("no-busy-days").hidden = Boolean(busyDays);
  byId("new-days").hidden = !(busyDays && planned.dated);
  byId("trying").hidden = false;
  openReports(planned);
  fillIn(design, "sizes");
  setSizes((own = typedIn("sizes")));
  showTried(planned.tried);
}

// One job runs at a time. If the numbers have moved on by its end, its answer is dropped for theirs.
async function trySizes() {
  const design = typedIn("sizes");
  remember({ shown: { ...memory.shown, sizes: design } });
  byId("tried").ariaBusy = "true";
  if (desk.busy) return;
  const news = await desk.run({ ...memory.shown.plan, design });
  if (news.state === "cancelled") return remember({ shown: { ...memory.shown, sizes: typedIn("sizes") } });
  if (!same(design, typedIn("sizes"))) return trySizes();
  clearProblems("trying");
  if (news.state === "done") showTried(news.answer);
  else showProblem(SIZES.includes(news.field) ? news : { message: news.message }, "try", false);
}

function moveSize({ target }) {
  const name = target.id.replace("-slider", "");
  if (SIZES.includes(name)) byId(target.type === "range" ? name : `${name}-slider`).value = target.value;
  cancelReports();
  markOthers();
  trySizes();
}

function backToThePlan() {
  desk.cancel();
  cancelReports();
  setSizes(own);
  showTried(planned.tried);
  remember({ shown: { ...memory.shown, sizes: own } });
}

export function restoreSizes(sizes) {
  if (!sizes || byId("trying").hidden) return;
  setSizes(sizes);
  trySizes();
}

on("sizes", "input", moveSize);
on("sizes", "submit", (event) => event.preventDefault());
on("reset-sizes", "click", backToThePlan);
