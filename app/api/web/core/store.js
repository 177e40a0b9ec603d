// State that others can watch.

export class Store {
  #watchers = [];

  constructor(value) {
    this.value = value;
  }

  set(changes) {
    this.value = { ...this.value, ...changes };
    for (const watcher of this.#watchers) watcher();
  }

  /** Calls `listener` with the state: now, and whenever one of the named fields has changed. */
  watch(fields, listener) {
    let seen = null;
    const watcher = () => {
      if (seen && fields.every((field) => seen[field] === this.value[field])) return;
      seen = this.value;
      listener(seen);
    };
    this.#watchers.push(watcher);
    watcher();
  }
}
