// Talking to surgesim: uploads and jobs, each with its progress and a way to cancel it.

import { byId } from "./fields.js";

const UNREACHABLE = { state: "failed", message: "surgesim is not running. Start it again with surgesim serve." };
const CANCELLED = { state: "cancelled" };

async function ask(method, path, options = {}) {
  try {
    const response = await fetch(path, { method, ...options });
    const isJson = response.headers.get("content-type")?.includes("json");
    return isJson ? await response.json() : { state: "failed", message: await response.text() };
  } catch {
    return options.signal?.aborted ? CANCELLED : UNREACHABLE;
  }
}

export const forget = (path) => ask("DELETE", path, { keepalive: true });

// One place on the page where work is shown. New work there cancels what was under way.
export class Desk {
  #stop = null;

  // A desk with a `delay` shows nothing of work that is over within so many milliseconds.
  constructor(name, delay = 0) {
    this.name = name;
    this.delay = delay;
    this.box = byId(`${name}-progress`);
    this.box.querySelector("button").addEventListener("click", () => {
      this.cancel();
      byId(`${name}-cancelled`).textContent = "Cancelled.";
      this.cameFrom?.focus();
    });
    addEventListener("pagehide", () => this.cancel());
  }

  get busy() {
    return this.#stop !== null;
  }

  cancel() {
    this.#stop?.abort();
    this.#stop = null;
    this.box.hidden = true;
    byId(`${this.name}-cancelled`).textContent = "";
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
    const reveal = () => this.#stop === stop && (this.box.hidden = false);
    if (this.delay) setTimeout(reveal, this.delay);
    else reveal();
    const outcome = await steps(stop.signal);
    if (stop.signal.aborted) return CANCELLED;
    this.#stop = null;
    this.box.hidden = true;
    return outcome;
  }

  // Resolves to the job's last message, whose state is done, failed or cancelled.
  run(order) {
    return this.#work("Starting", async (signal) => {
      const started = await ask("POST", "/jobs", { body: JSON.stringify(order) });
      if (!started.token) return started;
      const path = `/jobs/${started.token}`;
      if (signal.aborted) return forget(path);
      signal.addEventListener("abort", () => forget(path));
      for (;;) {
        const news = await ask("GET", path, { signal });
        if (news.state !== "working" || signal.aborted) return news;
        this.#show(news);
      }
    });
  }

  upload(files) {
    return this.#work("Taking in the log", async (signal) => {
      const begun = await ask("POST", "/logs");
      if (!begun.token) return begun;
      for (const file of files) {
        const path = `/logs/${begun.token}?name=${encodeURIComponent(file.name.toWellFormed?.() ?? file.name)}`;
        const readable = await file.slice(0, 1).arrayBuffer().catch(() => null);
        const message = `${file.name} cannot be read. If it is a folder, choose the files in it.`;
        const sent = readable ? await ask("POST", path, { body: file, signal }) : { state: "failed", message };
        if (sent.state) {
          forget(`/logs/${begun.token}`);
          return { ...sent, field: "log" };
        }
      }
      return { state: "done", token: begun.token };
    });
  }
}
