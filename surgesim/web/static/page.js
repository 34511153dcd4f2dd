// The page: it keeps what is typed, and comes back as it was left. Every figure and sentence on it comes from surgesim.

import { fillIn, showWhatIsSet, typedIn } from "./fields.js";
import { filters, setFilters } from "./filters.js";
import { handsOff } from "./jobs.js";
import { memory, remember } from "./memory.js";
import { dropPlan, makePlan, markStale, restorePlan } from "./planning.js";
import { restoreReports } from "./reports.js";
import { restoreSource } from "./source.js";
import { restoreSizes } from "./trying.js";

const FORMS = ["reading", "needs", "ranges"];

async function noteChanges() {
  remember({ typed: typedIn(...FORMS), filters: filters() });
  await handsOff();
  showWhatIsSet();
  markStale();
}

// Each order is given again. surgesim answers at once with what it has done, or is still doing, for this tab.
async function restore() {
  const { shown, running, typed, scrolled = 0 } = structuredClone(memory);
  setFilters(memory.filters);
  fillIn(typed, ...FORMS);
  if (!(await restoreSource())) return dropPlan();
  if (shown.plan && (await restorePlan(shown.plan))) {
    restoreSizes(shown.sizes);
    await restoreReports(shown, running);
  }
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
