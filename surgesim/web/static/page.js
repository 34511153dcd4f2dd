// The page: it keeps what is typed, and comes back as it was left. Every figure and sentence on it comes from surgesim.

import { fillIn, showWhatIsSet, typedIn } from "./fields.js";
import { filters, setFilters } from "./filters.js";
import { handsOff } from "./jobs.js";
import { memory, remember } from "./memory.js";
import { dropPlan, makePlan, markStale, restorePlan } from "./planning.js";
import { restoreSource } from "./source.js";
import { restoreTrying } from "./trying.js";

async function noteChanges() {
  remember({ typed: typedIn("reading", "needs"), filters: filters() });
  await handsOff();
  showWhatIsSet();
  markStale();
}

// Each order is given again. surgesim answers at once with what it has done, or is still doing, for this tab.
async function restore() {
  const { shown, running, typed, scrolled = 0 } = structuredClone(memory);
  setFilters(memory.filters);
  fillIn(typed, "reading", "needs");
  if (!(await restoreSource())) return dropPlan();
  if (shown.plan && (await restorePlan(shown.plan))) await restoreTrying(shown, running);
  if (running.plan) makePlan(running.plan);
  if (!scrollY) scrollTo(0, scrolled);
}

addEventListener("input", noteChanges);
addEventListener("change", noteChanges);
addEventListener("replaced", dropPlan);
addEventListener("pagehide", () => remember({ scrolled: scrollY }));
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
history.scrollRestoration = "manual";
restore();
