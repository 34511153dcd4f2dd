// The steps of the page. Every figure and sentence on it comes from surgesim.

import { addFilter, byId, clearProblems, conditions, element, fitTo, offer, showProblem, typedIn } from "./fields.js";
import { Desk, forget } from "./jobs.js";

const SIZES = ["pool", "prosumers", "reserve"];
const TONES = { met: "good", missed: "bad", undecided: "unsure" };
const desks = {
  read: new Desk("read"),
  plan: new Desk("plan"),
  study: new Desk("study"),
  try: new Desk("try", 1000),
  stress: new Desk("stress"),
};

let source = null; // the log's token, or the preset
let lastRead = null; // how the log was last read
let planned = null; // the order that gave the plan on show, and its answer
let stressed = null;

const on = (id, event, action) => byId(id).addEventListener(event, action);
const order = () => ({ ...source, form: typedIn("reading", "needs"), where: conditions() });

function save(name, ending, type, content) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type }));
  link.download = `${name.replace(/\..*/, "").replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60) || "surgesim"}-${ending}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// 1. The demand

function startAfresh() {
  Object.values(desks).forEach((desk) => desk.cancel());
  if (source?.log) forget(`/logs/${source.log}`);
  source = lastRead = planned = null;
  for (const id of ["corrections", "planned", "trying", "stressing"]) byId(id).hidden = true;
  byId("what-was-read").replaceChildren();
  byId("filters").replaceChildren();
  byId("reading").reset();
  fitTo("log");
  clearProblems("demand", "asking");
}

async function takeFiles() {
  const files = [...byId("log").files];
  if (!files.length) return;
  startAfresh();
  byId("preset").value = "";
  const { mostBytes, tooLarge } = byId("log").dataset;
  const tooMuch = files.reduce((size, file) => size + file.size, 0) > Number(mostBytes);
  const sent = tooMuch ? { state: "failed", message: tooLarge, field: "log" } : await desks.read.upload(files);
  if (sent.state === "failed") showProblem(sent, "log");
  if (sent.state !== "done") return;
  source = { log: sent.token };
  read();
}

function takePreset() {
  startAfresh();
  byId("log").value = "";
  if (!byId("preset").value) return;
  source = { preset: byId("preset").value };
  read();
}

async function read() {
  const asked = { ...source, form: typedIn("reading"), where: conditions() };
  if (!source || desks.read.busy || JSON.stringify(asked) === lastRead) return;
  lastRead = JSON.stringify(asked);
  byId("what-was-read").ariaBusy = "true";
  const news = await desks.read.run({ ...asked, task: "read" });
  byId("what-was-read").ariaBusy = "false";
  if (news.state !== "done") {
    if (lastRead === JSON.stringify(asked)) lastRead = null;
    if (news.state === "failed") showProblem({ ...news, field: source?.preset ? "preset" : "log" }, "log");
    else if (source) byId("asking").hidden = false; // a plan can be made without this look at the log
    return;
  }
  const found = news.answer;
  clearProblems("demand");
  fitTo(found.kind, found.own);
  if (found.kind === "log") offer(found);
  byId("corrections").hidden = !(found.columns?.length || found.sheets?.length);
  byId("what-was-read").replaceChildren(
    ...(found.said ? [element("p", "", found.said)] : []),
    ...(found.warnings ?? []).map((warning) => element("p", "warning", warning)),
  );
  if (found.problem) showProblem(found.problem, "log", !byId("reading").contains(document.activeElement));
  else byId("asking").hidden = false;
  read(); // in case something was changed meanwhile
}

// 2 and 3. The plan

function markStale() {
  byId("stale").hidden = !planned || JSON.stringify(planned.order) === JSON.stringify(order());
}

async function plan(event) {
  event.preventDefault();
  if (!source) return showProblem({ message: "Choose a log or an example first.", field: "log" }, "log");
  const asked = order();
  clearProblems("asking");
  const news = await desks.plan.run({ ...asked, task: "plan" });
  if (news.state === "failed") showProblem(news, "plan");
  if (news.state !== "done") return;
  for (const name of ["study", "try", "stress"]) desks[name].cancel();
  planned = { order: asked, ...news.answer };
  const oneSite = planned.tried !== null;
  byId("plan-body").innerHTML = planned.body; // made by the report's own template, which escapes every name
  byId("planned").hidden = false;
  clearProblems("demand", "planned");
  for (const each of document.querySelectorAll("#trying, #stressing, [data-one-site]")) each.hidden = !oneSite;
  byId("one-site-only").hidden = oneSite;
  if (oneSite) resetSizes();
  markStale();
  byId("planned-title").focus({ preventScroll: true });
  byId("planned-title").scrollIntoView();
}

async function downloadStudy() {
  clearProblems("planned");
  const news = await desks.study.run({ ...planned.order, task: "study" });
  if (news.state === "failed") showProblem({ message: news.message }, "study");
  if (news.state === "done") save(news.answer.name, "study.toml", "application/toml", news.answer.study);
}

// 4. Other numbers

function showTried({ facts, finding, verdict }) {
  const tiles = facts.map(([figure, words]) => element("li", "", element("strong", "", figure), ` ${words}`));
  byId("tried").replaceChildren(element("ul", "facts", ...tiles), element("p", `finding ${TONES[verdict]}`, finding));
  byId("tried").ariaBusy = "false";
}

function dropStress() {
  desks.stress.cancel();
  clearProblems("stressing");
  byId("stress-body").replaceChildren();
  byId("download-stress").hidden = true;
}

function resetSizes() {
  const { design, call_up: busyDays } = planned.tried;
  for (const name of SIZES) {
    byId(`${name}-slider`).max = Math.max(planned.most[name], design[name]);
    for (const input of [byId(name), byId(`${name}-slider`)]) {
      input.value = design[name];
      input.disabled = name !== "pool" && !busyDays;
    }
  }
  byId("no-busy-days").hidden = Boolean(busyDays);
  byId("call_up").checked = false;
  byId("new-days").hidden = !(busyDays && planned.dated);
  clearProblems("trying");
  dropStress();
  showTried(planned.tried);
}

// One job runs at a time. If the numbers have moved on by its end, its answer is dropped for theirs.
async function trySizes() {
  byId("tried").ariaBusy = "true";
  if (desks.try.busy) return;
  const design = typedIn("sizes");
  const news = await desks.try.run({ ...planned.order, task: "try", design });
  if (news.state === "cancelled") return;
  if (JSON.stringify(design) !== JSON.stringify(typedIn("sizes"))) return trySizes();
  clearProblems("trying");
  if (news.state === "done") showTried(news.answer);
  else showProblem(SIZES.includes(news.field) ? news : { message: news.message }, "try", false);
}

function moveSize({ target }) {
  const name = target.id.replace("-slider", "");
  if (SIZES.includes(name)) byId(target.type === "range" ? name : `${name}-slider`).value = target.value;
  dropStress();
  trySizes();
}

// 5. Stress

async function stress() {
  dropStress();
  const news = await desks.stress.run({ ...planned.order, task: "stress", design: typedIn("sizes") });
  if (news.state === "failed") showProblem(SIZES.includes(news.field) ? news : { message: news.message }, "stress");
  if (news.state !== "done") return;
  stressed = news.answer;
  byId("stress-body").innerHTML = stressed.body;
  byId("download-stress").hidden = false;
  byId("stressing-title").focus({ preventScroll: true });
  byId("stressing-title").scrollIntoView();
}

on("log", "click", () => (byId("log").value = "")); // so that a mended file of the same name counts as a change
on("log", "change", takeFiles);
on("preset", "change", takePreset);
on("where", "click", addFilter);
on("reading", "change", read);
on("reading", "change", markStale);
on("measure", "change", () => (byId("measure").dataset.chosen = "yes"));
on("needs", "input", markStale);
on("needs", "submit", plan);
on("sizes", "input", moveSize);
on("reset-sizes", "click", resetSizes);
on("run-stress", "click", stress);
on("download-report", "click", () => save(planned.name, "plan.html", "text/html", planned.report));
on("download-study", "click", downloadStudy);
on("download-stress", "click", () => save(stressed.name, "stress.html", "text/html", stressed.report));
for (const form of ["reading", "sizes"]) on(form, "submit", (event) => event.preventDefault());

// A file may be dropped anywhere, since a near miss would make the browser leave the page.
addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  byId("log").files = event.dataTransfer.files;
  takeFiles();
});
