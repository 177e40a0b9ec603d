// State that others can watch.

export class Store {
  #watchers = [];

  constructor(value) {
    this.value = value;
  }

  set(changes) {
    this.value = { ...this.value, ...changes };
    for (const watcher of this.#watchers) watcher(false);
  }

  /** Calls every listener, though no field has changed. */
  repeat() {
    for (const watcher of this.#watchers) watcher(true);
  }

  /** Calls `listener` with the state: now, and whenever one of the named fields has changed. */
  watch(fields, listener) {
    let seen = null;
    const watcher = (isForced) => {
      if (!isForced && fields.every((field) => seen[field] === this.value[field])) return;
      seen = this.value;
      listener(seen);
    };
    this.#watchers.push(watcher);
    watcher(true);
  }
}

/** A store that this browser keeps between visits, if it may, and shares between its tabs. */
export class KeptStore extends Store {
  #key;

  /** `repair` makes a whole value out of whatever was stored, which may be `{}` or damaged. */
  constructor(name, repair) {
    const key = `rpss:${location.pathname}:${name}`; // one host may serve several cities
    const load = () => {
      try {
        return repair(JSON.parse(localStorage.getItem(key)) ?? {});
      } catch {
        return repair({});
      }
    };
    super(load());
    this.#key = key;
    addEventListener("storage", (event) => [key, null].includes(event.key) && super.set(load()));
  }

  set(changes) {
    super.set(changes);
    try {
      localStorage.setItem(this.#key, JSON.stringify(this.value));
    } catch {
      // Storage is forbidden or full, so the value lasts for this visit.
    }
  }
}
