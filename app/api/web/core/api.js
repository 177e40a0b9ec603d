// Requests to the server that sent the page.

const BUSY_TRIES = 3;
const BUSY_WAIT_MS = 1000;
const POST_PATIENCE_MS = 8000; // on a weak signal, a request can hang for minutes

/** A problem document of the API, or the code `offline` if no answer came. */
class Problem extends Error {
  constructor(members) {
    super(members.detail);
    Object.assign(this, members);
  }
}

export function urlOf(path) {
  return new URL(".", document.baseURI).href + path;
}

export function pause(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** A list repeats its name. */
export function queryOf(parameters) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) =>
    [value].flat().map((each) => [name, each]),
  );
  return String(new URLSearchParams(pairs));
}

export function get(path, parameters = {}, signal = undefined) {
  const query = queryOf(parameters);
  return send(query ? `${path}?${query}` : path, { signal });
}

/** Unlike an address, a body stays out of the logs of proxies. */
export function post(path, members) {
  const headers = { "Content-Type": "application/json" };
  const signal = AbortSignal.timeout(POST_PATIENCE_MS);
  return send(path, { method: "POST", headers, body: JSON.stringify(members), signal });
}

async function send(path, options) {
  let response;
  for (let tries = 1; ; tries++) {
    response = await fetch(urlOf(path), options).catch(() => null);
    if (response?.status !== 503 || tries === BUSY_TRIES) break;
    await pause(BUSY_WAIT_MS);
  }
  const body = await response?.json().catch(() => null);
  if (response?.ok && body) return body;
  const offline = { code: "offline", detail: "Check your connection, then try again." };
  throw new Problem(body?.code ? body : offline);
}

/** A line of requests in which only the newest counts. An older one never settles. */
export class Latest {
  #controller = null;

  cancel() {
    this.#controller?.abort();
  }

  get(path, parameters, delayMs = 0) {
    return this.run((get) => get(path, parameters), delayMs);
  }

  /** For work that takes several requests. `task` is given the `get` to make them with. */
  async run(task, delayMs = 0) {
    this.cancel();
    const { signal } = (this.#controller = new AbortController());
    if (delayMs) await pause(delayMs);
    return new Promise((resolve, reject) => {
      const ifNewest = (settle) => (outcome) => signal.aborted || settle(outcome);
      task((path, parameters) => get(path, parameters, signal)).then(
        ifNewest(resolve),
        ifNewest(reject),
      );
    });
  }
}

/** Calls `refresh` every minute while the page is in view, and on coming back to it. */
export function everyMinute(refresh) {
  const ifVisible = () => document.hidden || refresh();
  setInterval(ifVisible, 60_000);
  document.addEventListener("visibilitychange", ifVisible);
}
