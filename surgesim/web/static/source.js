// Step 1: the demand. A new source is looked at first, and replaces nothing until it can be used.

import { button, byId, element, fillIn, fitTo, offer, on, showWhatIsSet, typedIn } from "./fields.js";
import { addFilter, conditions, offerFilters, setFilters, unfinishedFilter } from "./filters.js";
import { Desk, forget, handsOff } from "./jobs.js";
import { memory, remember, same } from "./memory.js";
import { buttonsFor, clearProblems, showProblem, withButtons } from "./problems.js";
import { forgetSites, hasSites, offerSites } from "./sites.js";

const desk = new Desk("read");
let found = null; // what was last read of the source
let onOffer = []; // the sources that a button on show would take
let arrival = Promise.resolve();
let reading = Promise.resolve();

const named = ({ log, preset }) => (log ? { log } : { preset });
const corrections = () => ({ form: typedIn("reading"), where: conditions() });
const NO_CORRECTIONS = { form: {}, where: [] };
const namesOf = (files) => new Intl.ListFormat("en").format(files.map(({ name }) => name));
const announce = (event) => dispatchEvent(new Event(event));

export const sourceOrder = () => ({ ...named(memory.source ?? {}), ...corrections() });

// Resolves when no new source is being looked at.
export async function arrived() {
  for (let last = null; last !== arrival; ) await (last = arrival);
}

export function dropUnusedLogs() {
  const used = JSON.stringify([memory.source, memory.arriving, memory.shown, memory.running, onOffer]);
  for (const token of memory.logs.filter((each) => !used.includes(each))) forget(`/logs/${token}`);
  remember({ logs: memory.logs.filter((each) => used.includes(each)) });
}

function show(answer) {
  found = answer;
  clearProblems("demand");
  if (!found.problem) offerSites(found.sites ?? []);
  fitTo(hasSites() ? "sites" : found.kind, found.own);
  if (found.kind === "log") offer(found);
  offerFilters(found.columns ?? []);
  showWhatIsSet();
  byId("corrections").hidden = !(found.columns?.length || found.sheets?.length);
  const warning = (text, place) => element("p", "warning", ...withButtons(text, buttonsFor(found.remedies[place])));
  byId("what-was-read").replaceChildren(...(found.said ? [element("p", "", found.said)] : []), ...(found.warnings ?? []).map(warning));
  showFiles();
  if (found.problem) showProblem(found.problem, "log", !byId("reading").contains(document.activeElement));
  else byId("asking").hidden = false;
}

function showFiles() {
  const { files = [], preset = "" } = memory.source;
  const entry = ({ name }) => {
    const remove = button("Remove", () => receive(() => leaveOut(name)));
    remove.ariaLabel = `Remove ${name}`;
    return element("li", "", name, files.length > 1 ? remove : "");
  };
  byId("files").replaceChildren(...files.map(entry));
  byId("preset").value = preset;
  byId("use-preset").hidden = true;
}

// Reads the source again if its corrections have changed. Resolves when what is on show is up to date.
export const read = () => (reading = reading.then(readAgain).catch(reportError));

async function readAgain() {
  await handsOff();
  const unfinished = unfinishedFilter();
  if (!found || desk.busy) return;
  if (unfinished) return showProblem(unfinished, "log", false);
  const order = sourceOrder();
  if (same(order, memory.shown.read)) return byId("where-problem").textContent && show(found);
  byId("what-was-read").ariaBusy = "true";
  const news = await desk.run(order);
  byId("what-was-read").ariaBusy = "false";
  if (news.state === "failed") showProblem({ message: news.message }, "log");
  if (news.state !== "done") return;
  for (const file of memory.source.files ?? []) file.days ??= news.answer.days;
  remember({ shown: { ...memory.shown, read: order } });
  show(news.answer);
  await readAgain(); // in case something was changed meanwhile
}

// A new source

// Sources are looked at in turn, so that one month is not lost to the next. `steps` is told what step 2 held.
function receive(steps) {
  const typedBefore = typedIn("needs");
  const mine = (arrival = arrival.then(async () => {
    clearProblems("sources");
    await steps(typedBefore).catch(reportError);
    remember({ arriving: null });
    if (arrival !== mine) return;
    dropUnusedLogs();
    if (memory.source) showFiles();
    read();
  }));
}

function refuse(news, source) {
  if (news.state === "failed") showProblem({ message: news.message, field: source?.preset ? "preset" : "log" }, "log");
}

// Each of `some` is a source whose files are copied, or a list of files to send.
async function upload(...some) {
  const sent = await desk.upload(some.flatMap((each) => each.files?.map((file) => ({ ...file, log: each.log })) ?? each));
  if (sent.state !== "done") return refuse(sent);
  remember({ logs: [...memory.logs, sent.log] });
  return { log: sent.log, files: sent.files };
}

async function look(source, how) {
  const order = { ...named(source), ...how };
  const news = await desk.run(order);
  if (news.state !== "done") return refuse(news, source);
  for (const file of source.files ?? []) file.days ??= news.answer.days;
  return { source, order, answer: news.answer };
}

// `typedBefore` is given for a source that is no version of the last, so that what was said of that does not hold.
function take({ source, order, answer }, { typedBefore, note = [], offered = [] }) {
  if (typedBefore) {
    const since = Object.entries(typedIn("needs")).filter(([name, value]) => value !== typedBefore[name]);
    const cleared = Object.keys(typedBefore).some((name) => name !== "measure");
    if (cleared) note = ["What you typed in step 2 was for other demand, and has been cleared."];
    setFilters([]);
    forgetSites();
    fillIn(Object.fromEntries(since), "reading", "needs", "ranges");
    announce("replaced");
  }
  onOffer = offered;
  remember({ source, shown: { ...memory.shown, read: order } });
  byId("what-changed").replaceChildren(...(note.length ? [element("p", "", ...note)] : []));
  show(answer);
  announce("change");
}

// What cannot be read waits for a word from the user, unless there is nothing to lose.
function takeIfUsable(seen, how) {
  const { problem, columns, sheets } = seen.answer;
  const mayBeCorrected = problem && Boolean(columns.length || sheets.length);
  if (!problem || (mayBeCorrected && !found)) return take(seen, how);
  const buttons = mayBeCorrected ? [button("Use it anyway, and correct it", () => take(seen, how))] : [];
  if (mayBeCorrected) onOffer = [...onOffer, seen.source];
  showProblem({ message: problem.message, field: "log", buttons }, "log");
}

// Makes another version of the log, from files that surgesim has already.
async function revise(parts, how = {}) {
  const source = await upload(...parts);
  const seen = source && (await look(source, corrections()));
  if (seen) takeIfUsable(seen, how);
}

async function leaveOut(name) {
  const files = memory.source.files?.filter((file) => file.name !== name);
  if (files?.length) await revise([{ log: memory.source.log, files }]);
}

function isVersion({ source, answer }) {
  if (!found) return source.files?.some(({ name }) => memory.source?.files?.some((file) => file.name === name));
  const [old, fresh] = [found, answer].map(({ columns = [] }) => columns.map(({ name }) => name.toLowerCase()));
  return 2 * fresh.filter((name) => old.includes(name)).length > Math.max(old.length, fresh.length);
}

// A file gives way to one of its name. If none has its name, it gives way to files for the same days.
function superseded(earlier, fresh) {
  const byName = earlier.filter((file) => fresh.some(({ name }) => name.toLowerCase() === file.name.toLowerCase()));
  const apart = (one, other) => one && other && (one[1] <= other[0] || other[1] <= one[0]) && !same(one, other);
  return byName.length ? { gone: byName } : { gone: earlier.filter(({ days }) => !apart(days, fresh[0].days)), mayStay: true };
}

async function consider(source, typedBefore) {
  remember({ arriving: source });
  const earlier = memory.source;
  const how = source.log && earlier?.log ? corrections() : NO_CORRECTIONS;
  let seen = await look(source, how);
  if (seen && how.form.sheet && !seen.answer.columns?.length) seen = await look(source, NO_CORRECTIONS);
  if (!seen) return;
  if (!isVersion(seen) || !same(seen.order.form, how.form)) {
    if (!same(seen.order, { ...named(source), ...NO_CORRECTIONS })) seen = await look(source, NO_CORRECTIONS);
    return seen && takeIfUsable(seen, { typedBefore });
  }
  if (!found) return takeIfUsable(seen, {}); // surgesim was restarted, and has lost the earlier files
  const { gone, mayStay } = superseded(earlier.files, source.files);
  const kept = earlier.files.filter((file) => !gone.includes(file));
  const both = mayStay && gone.length ? [button("Use both", () => receive(() => revise([earlier, source])))] : [];
  const done = gone.length ? `took the place of ${namesOf(gone)}` : "joined the log";
  const told = { note: withButtons(`${namesOf(source.files)} ${done}. Your settings are kept.`, both), offered: both.length ? [earlier, source] : [] };
  return kept.length ? revise([{ log: earlier.log, files: kept }, source], told) : takeIfUsable(seen, told);
}

function takeFiles(files) {
  const { mostBytes, tooLarge } = byId("log").dataset;
  if (!files.length) return;
  receive(async (typed) => {
    if (files.reduce((size, file) => size + file.size, 0) > Number(mostBytes)) return refuse({ state: "failed", message: tooLarge });
    const source = await upload(files);
    if (source) await consider(source, typed);
  });
}

function takePreset() {
  const preset = byId("preset").value;
  if (preset && !(found && preset === memory.source.preset)) receive((typed) => consider({ preset }, typed));
}

// Resolves to whether the source is still there.
export async function restoreSource() {
  const { arriving, shown } = memory;
  if (shown.read) {
    const news = await (arrival = desk.run(shown.read));
    if (news.state === "done") show(news.answer);
    else refuse(news, memory.source);
  }
  if (arriving) receive((typed) => consider(arriving, typed));
  else read();
  return Boolean(found);
}

on("log", "change", () => {
  takeFiles([...byId("log").files]);
  byId("log").value = ""; // so that a mended file of the same name counts as a change
});
on("where", "click", () => addFilter().focus());
on("reading", "change", read);
on("reading", "submit", (event) => event.preventDefault());

// A key moves through a closed list one change at a time, so only Enter or the button takes what it comes to.
let browsing = false;
on("preset", "keydown", ({ key }) => key === "Enter" && takePreset());
for (const event of ["keydown", "keypress"]) {
  on("preset", event, () => {
    browsing = true;
    setTimeout(() => (browsing = false));
  });
}
on("preset", "change", () => (browsing ? (byId("use-preset").hidden = !byId("preset").value) : takePreset()));
on("use-preset", "click", () => {
  byId("preset").focus();
  takePreset();
});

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
  takeFiles([...event.dataTransfer.files]);
});
