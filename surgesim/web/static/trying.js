// Steps 4 and 5: other numbers, and what would break them. An answer stays on show until another takes its place.

import { byId, element, fillIn, on, typedIn } from "./fields.js";
import { Desk, save } from "./jobs.js";
import { memory, remember, same } from "./memory.js";
import { clearProblems, showProblem } from "./problems.js";

const SIZES = ["pool", "prosumers", "reserve"];
const TONES = { met: "good", missed: "bad", undecided: "unsure" };
const desks = { try: new Desk("try", { delay: 1000, cancelled: () => setSizes(judged) }), stress: new Desk("stress") };

let planned = null; // the plan's answer
let own = null; // its numbers, as they stand in the form
let judged = null; // the numbers of the answer on show
let stressed = null;

const order = (design) => ({ ...memory.shown.plan, design });
const sizeProblem = (news) => (SIZES.includes(news.field) ? news : { message: news.message });

function markOthers() {
  const sizes = typedIn("sizes");
  const tested = stressed && memory.shown.stress.design;
  byId("other-numbers").hidden = same(sizes, own);
  byId("other-stress").hidden = !tested || same(sizes, tested);
  if (!tested) return;
  const said = SIZES.filter((name) => name in tested).map((name) => `${byId(`${name}-label`).textContent}: ${tested[name]}`);
  byId("other-stress").textContent = `You have changed step 4. This is still the test of the earlier numbers (${said.join("; ")}).`;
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

function showStress(answer) {
  stressed = answer;
  byId("stress-body").innerHTML = stressed?.body ?? ""; // made by the report's own template
  byId("download-stress").hidden = !stressed;
  markOthers();
}

export function closeTrying() {
  Object.values(desks).forEach((desk) => desk.cancel());
  showStress(null);
  clearProblems("stressing");
  for (const id of ["trying", "stressing", "other-numbers"]) byId(id).hidden = true;
}

export function openTrying(answer) {
  planned = answer;
  const { design, call_up: busyDays } = planned.tried;
  for (const name of SIZES) {
    byId(`${name}-slider`).max = Math.max(planned.most[name], design[name]);
    for (const input of [byId(name), byId(`${name}-slider`)]) input.disabled = name !== "pool" && !busyDays;
  }
  byId("no-busy-days").hidden = Boolean(busyDays);
  byId("new-days").hidden = !(busyDays && planned.dated);
  byId("trying").hidden = byId("stressing").hidden = false;
  fillIn(design, "sizes");
  setSizes((own = typedIn("sizes")));
  showTried(planned.tried);
}

// One job runs at a time. If the numbers have moved on by its end, its answer is dropped for theirs.
async function trySizes() {
  const design = typedIn("sizes");
  remember({ shown: { ...memory.shown, sizes: design } });
  byId("tried").ariaBusy = "true";
  if (desks.try.busy) return;
  const news = await desks.try.run(order(design));
  if (news.state === "cancelled") return remember({ shown: { ...memory.shown, sizes: typedIn("sizes") } });
  if (!same(design, typedIn("sizes"))) return trySizes();
  clearProblems("trying");
  if (news.state === "done") showTried(news.answer);
  else showProblem(sizeProblem(news), "try", false);
}

function moveSize({ target }) {
  const name = target.id.replace("-slider", "");
  if (SIZES.includes(name)) byId(target.type === "range" ? name : `${name}-slider`).value = target.value;
  desks.stress.cancel();
  markOthers();
  trySizes();
}

function backToThePlan() {
  Object.values(desks).forEach((desk) => desk.cancel());
  setSizes(own);
  showTried(planned.tried);
  remember({ shown: { ...memory.shown, sizes: own } });
}

async function stress(asked, { again = false } = {}) {
  clearProblems("stressing");
  const news = await desks.stress.run(asked, { resumes: !again });
  if (news.state === "failed") showProblem(sizeProblem(news), "stress");
  if (news.state !== "done") return;
  remember({ shown: { ...memory.shown, stress: asked } });
  showStress(news.answer);
  if (again) return;
  byId("stressing-title").focus({ preventScroll: true });
  byId("stressing-title").scrollIntoView();
}

export async function restoreTrying(shown, running) {
  if (shown.sizes && !byId("trying").hidden) {
    setSizes(shown.sizes);
    trySizes();
  }
  if (shown.stress) await stress(shown.stress, { again: true });
  if (running.stress) stress(running.stress);
}

on("sizes", "input", moveSize);
on("sizes", "submit", (event) => event.preventDefault());
on("reset-sizes", "click", backToThePlan);
on("run-stress", "click", () => stress(order(typedIn("sizes"))));
on("download-stress", "click", () => save(`${stressed.name}-stress.html`, "text/html", stressed.report));
