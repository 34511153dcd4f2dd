// Talking to surgesim: uploads, downloads and jobs, each with its progress and a way to cancel it.

import { byId } from "./fields.js";
import { memory, remember } from "./memory.js";

const UNREACHABLE = { state: "failed", message: "surgesim is not running. Start it again with surgesim serve." };
const CANCELLED = { state: "cancelled" };

async function ask(method, path, options = {}) {
  try {
    const response = await fetch(path, { method, ...options });
    const isJson = response.headers.get("content-type")?.includes("json");
    return isJson ? await response.json() : { state: "failed", message: await response.text() };
  } catch {
    if (options.signal?.aborted) return CANCELLED;
    await new Promise((resolve) => setTimeout(resolve, 1000)); // a page that is being left is gone by then
    return UNREACHABLE;
  }
}

export const forget = (path) => ask("DELETE", path, { keepalive: true });

export function save(name, type, content) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// Nothing on the page may move between the press and the release of a click. A list that opens swallows the release.
let press = null;
let release = () => {};
export const handsOff = () => press;
addEventListener("pointerdown", ({ target }) => {
  release();
  if (!target.matches("select, [type=range]")) press = new Promise((resolve) => (release = resolve));
});
for (const event of ["pointerup", "pointercancel", "contextmenu", "keydown", "blur"]) addEventListener(event, () => setTimeout(release));

// One place on the page where work of one task is shown. New work there cancels what was under way.
export class Desk {
  #stop = null;

  // A desk with a `delay` shows nothing of work that is over within so many milliseconds.
  constructor(name, { delay = 0, cancelled = () => {} } = {}) {
    this.name = name;
    this.delay = delay;
    this.box = byId(`${name}-progress`);
    this.box.querySelector("button").addEventListener("click", () => {
      this.cancel();
      cancelled();
      byId(`${name}-cancelled`).textContent = "Cancelled.";
      this.cameFrom?.focus();
    });
  }

  get busy() {
    return this.#stop !== null;
  }

  cancel() {
    this.#stop?.abort();
    this.#end();
    byId(`${this.name}-cancelled`).textContent = "";
  }

  #end() {
    if (this.busy) remember({ running: { ...memory.running, [this.name]: undefined } });
    this.#stop = null;
    this.#reveal(false);
  }

  #reveal(shown) {
    this.box.hidden = !shown;
    document.querySelectorAll(".progress:not([hidden])").forEach((box, place) => box.style.setProperty("--below", place));
  }

  #show({ doing, share }) {
    const words = byId(`${this.name}-doing`);
    if (words.textContent !== `${doing}…`) words.textContent = `${doing}…`;
    if (share === null) this.box.querySelector("progress").removeAttribute("value");
    else this.box.querySelector("progress").value = share;
  }

  async #work(doing, steps) {
    this.cancel();
    const stop = (this.#stop = new AbortController());
    this.cameFrom = document.activeElement;
    this.#show({ doing, share: null });
    const reveal = () => this.#stop === stop && this.#reveal(true);
    if (this.delay) setTimeout(reveal, this.delay);
    else Promise.resolve(handsOff()).then(reveal);
    const outcome = await steps(stop.signal);
    await handsOff();
    if (stop.signal.aborted) return CANCELLED;
    this.#end();
    return outcome;
  }

  // Resolves to the job's last message, whose state is done, failed or cancelled. One that `resumes` outlasts a reload.
  run(order, { resumes = false } = {}) {
    return this.#work("Starting", async (signal) => {
      if (resumes) remember({ running: { ...memory.running, [this.name]: order } });
      const body = JSON.stringify({ ...order, task: this.name, tab: memory.tab });
      let news = CANCELLED; // by surgesim, which ends the jobs of a page that was left for long
      while (news.state === "cancelled" && !signal.aborted) news = await this.#follow(await ask("POST", "/jobs", { body }), signal);
      return news;
    });
  }

  async #follow(started, signal) {
    if (!started.token) return started;
    const path = `/jobs/${started.token}`;
    if (signal.aborted) return forget(path);
    signal.addEventListener("abort", () => forget(path));
    for (;;) {
      const news = await ask("GET", path, { signal });
      if (news.state !== "working" || signal.aborted) return news;
      this.#show(news);
    }
  }

  // Each of `files` is a File to send, or names one that surgesim has in another `log`.
  upload(files) {
    return this.#work("Taking in the log", async (signal) => {
      const begun = await ask("POST", "/logs");
      if (!begun.token) return begun;
      const kept = [];
      for (const file of files) {
        const sent = await send(begun.token, file, signal);
        if (sent.state) {
          forget(`/logs/${begun.token}`);
          return sent;
        }
        kept.push({ name: sent.name, days: file.days });
      }
      return { state: "done", log: begun.token, files: kept };
    });
  }
}

async function send(token, file, signal) {
  const path = `/logs/${token}?${new URLSearchParams({ name: file.name, copy_from: file.log ?? "" })}`;
  if (file.log) return ask("POST", path, { signal });
  const readable = await file.slice(0, 1).arrayBuffer().catch(() => null);
  const message = `${file.name} cannot be read. If it is a folder, choose the files in it.`;
  return readable ? ask("POST", path, { body: file, signal }) : { state: "failed", message };
}
