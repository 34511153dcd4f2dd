// What a tab keeps across a reload: what was typed, and the orders that it gave. The log and every answer stay with surgesim.

const KEY = "surgesim";

function recalled() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY));
  } catch {
    return null; // storage is switched off
  }
}

export const memory = {
  tab: crypto.randomUUID(),
  source: null, // { preset }, or { log, files }: the log's token, and the name and days of each file
  arriving: null, // a source that is being looked at
  typed: {},
  filters: [],
  owned: {}, // what was typed beside each site, even one that is not on show
  shown: {}, // the order behind each answer on show
  running: {}, // and behind each job under way
  logs: [], // every token that this tab holds
  ...recalled(),
};

export function remember(changes = {}) {
  Object.assign(memory, changes);
  try {
    sessionStorage.setItem(KEY, JSON.stringify(memory));
  } catch {
    // The page still works, and a reload starts it afresh.
  }
}

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
