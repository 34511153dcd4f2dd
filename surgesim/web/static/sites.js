// What each site has. Only the sites on show count, but a number comes back with its site.

import { byId, element, on } from "./fields.js";
import { memory, remember, same } from "./memory.js";

const boxes = () => [...byId("sites").querySelectorAll("input")];
const fieldOf = (site) => `have:${site}`;
const siteOf = (box) => box.labels[0].textContent;

export const hasSites = () => boxes().length > 0;

function entry(site) {
  const box = element("input", "");
  box.name = fieldOf(site);
  box.inputMode = "numeric";
  box.value = memory.owned[box.name] ?? "";
  return element("label", "", site, box);
}

export function offerSites(sites) {
  if (!same(sites, boxes().map(siteOf))) byId("sites").replaceChildren(...sites.map(entry));
}

export function forgetSites() {
  remember({ owned: {} });
  offerSites([]);
}

export function unfinishedSites() {
  const empty = boxes().filter((box) => !box.value.trim());
  if (!empty.length || empty.length === boxes().length) return null;
  const message = `${siteOf(empty[0])} has no number. Give one for every site, with 0 if it has none, or leave them all empty.`;
  return { message, field: "owned", control: empty[0] };
}

// Leads a message about what the sites have to the site that it names.
export function besideSites(news) {
  if (news.field !== "have" || !hasSites()) return news;
  return { ...news, field: "owned", control: boxes().find((box) => news.message.includes(`'${siteOf(box)}'`)) };
}

on("sites", "input", ({ target }) => remember({ owned: { ...memory.owned, [target.name]: target.value || undefined } }));
