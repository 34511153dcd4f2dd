// Steps 2 and 3: what is needed, and the plan.

import { byId, on, typedIn } from "./fields.js";
import { unfinishedFilter } from "./filters.js";
import { Desk, save } from "./jobs.js";
import { memory, remember, same } from "./memory.js";
import { clearProblems, showProblem } from "./problems.js";
import { besideSites, hasSites, unfinishedSites } from "./sites.js";
import { arrived, dropUnusedLogs, read, sourceOrder } from "./source.js";
import { closeTrying, openTrying } from "./trying.js";

const desks = { plan: new Desk("plan"), study: new Desk("study") };
let planned = null; // the answer on show

const order = () => ({ ...sourceOrder(), form: typedIn("reading", "needs") });

export function markStale() {
  const stale = planned && (!same(memory.shown.plan, order()) || unfinishedFilter());
  for (const each of document.querySelectorAll(".stale")) each.hidden = !stale;
}

export function dropPlan() {
  Object.values(desks).forEach((desk) => desk.cancel());
  closeTrying();
  planned = null;
  byId("planned").hidden = true;
  clearProblems("asking");
  remember({ shown: { read: memory.shown.read } });
}

function show(answer) {
  planned = answer;
  const oneSite = planned.tried !== null;
  byId("plan-body").innerHTML = planned.body; // made by the report's own template, which escapes every name
  byId("planned").hidden = false;
  for (const each of document.querySelectorAll("[data-one-site]")) each.hidden = !oneSite;
  byId("one-site-only").hidden = oneSite;
  closeTrying();
  if (oneSite) openTrying(planned);
  markStale();
}

export async function makePlan(asked) {
  const news = await desks.plan.run(asked, { resumes: true });
  if (news.state === "failed") showProblem(besideSites(news), "plan");
  if (news.state !== "done") return;
  if (!planned || !same(asked, memory.shown.plan)) {
    desks.study.cancel();
    remember({ shown: { read: memory.shown.read, plan: asked } });
    clearProblems("demand", "planned");
    show(news.answer);
    dropUnusedLogs();
  }
  byId("planned-title").focus({ preventScroll: true });
  byId("planned-title").scrollIntoView();
}

// Resolves to whether the plan is on show again.
export async function restorePlan(asked) {
  const news = await desks.plan.run(asked);
  if (news.state === "done") show(news.answer);
  return news.state === "done";
}

async function submit(event) {
  event.preventDefault();
  await arrived();
  if (byId("by").value || hasSites()) await read(); // which settles the sites that are asked about
  clearProblems("asking");
  const problem = memory.source ? (unfinishedFilter() ?? unfinishedSites()) : { message: "Choose a log or an example first.", field: "log" };
  if (problem) showProblem(problem, "log");
  else makePlan(order());
}

async function downloadStudy() {
  clearProblems("planned");
  const news = await desks.study.run({ ...memory.shown.plan, design: typedIn("sizes") });
  if (news.state === "failed") showProblem({ message: news.message }, "study");
  if (news.state === "done") save(`${news.answer.name}-study.toml`, "application/toml", news.answer.study);
}

on("needs", "submit", submit);
on("download-report", "click", () => save(`${planned.name}-plan.html`, "text/html", planned.report));
on("download-study", "click", downloadStudy);
