// Requests with the admin token. It travels only in a header, and only this tab keeps it.

import { urlOf } from "../core/api.js";

const KEY = "rpss-admin-token";

let token = stored((storage) => storage.getItem(KEY)) ?? "";

export const hasToken = () => token !== "";

export function setToken(value) {
  token = value;
  stored((storage) => (value ? storage.setItem(KEY, value) : storage.removeItem(KEY)));
}

/** The answer's JSON, or null if it has none. A failure has a `message` and the HTTP `status`. */
export async function request(method, path, body = undefined) {
  // A header holds bytes, and the server compares those of the token's UTF-8.
  const bytes = String.fromCharCode(...new TextEncoder().encode(token));
  const headers = { Authorization: `Bearer ${bytes}`, "Content-Type": "application/json" };
  const options = { method, headers, body: JSON.stringify(body), cache: "no-store" };
  const response = await fetch(urlOf(path), options).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (response?.ok) return answer;
  const message = answer?.detail ?? "The server does not answer.";
  throw Object.assign(new Error(message), { status: response?.status });
}

/** A browser may forbid storage. The token then lasts until the page is reloaded. */
function stored(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}
