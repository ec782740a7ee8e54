// Calls the public API. Paths are relative, so the page also works under a proxy's prefix.

import { queryString } from "./address.js";
import { askForKey, heldKey } from "./key.js";
import { language } from "./language.js";

export const LONGEST_PAGE = 1000;

export class ApiError extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

/** A tag for paths, which escapes the names in them: path`registers/${key}`. */
export function path(parts, ...names) {
  return String.raw(parts, ...names.map(encodeURIComponent));
}

/** The answer's JSON. `json` or `file` is the body, and makes it a POST unless `method` is given. */
export async function call(route, options = {}) {
  const response = await send(route, options);
  return response.json().catch(() => {
    throw new ApiError({ detail: "the answer was cut off, or did not come from the service" });
  });
}

/** Every item of a list that is known to be short. */
export async function everything(route) {
  const items = [];
  let cursor = null;
  do {
    const page = await call(route, { query: { limit: LONGEST_PAGE, cursor } });
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor);
  return items;
}

export async function send(route, options) {
  const key = heldKey();
  const response = await attempt(route, options, key);
  if (response.ok) return response;
  const problem = await problemOf(response);
  // Another call may have asked for the key while this one was under way.
  if (response.status === 401 && (heldKey() !== key || (await askForKey(key && problem.detail)))) {
    return send(route, options);
  }
  throw new ApiError(problem);
}

async function attempt(route, { query = {}, json, file, method, signal }, key) {
  const body = file ?? (json && JSON.stringify(json));
  try {
    return await fetch(`v1/${route}${queryString({ ...query, lang: language() })}`, {
      method: method ?? (body ? "POST" : "GET"),
      headers: {
        ...(key && { Authorization: `Bearer ${key}` }),
        ...(json && { "Content-Type": "application/json" }),
      },
      body,
      signal,
      // Or the Basic challenge of a 401 would open the browser's own login dialog.
      credentials: "omit",
      // What a key unlocked must not outlive the tab in the disk cache.
      cache: "no-store",
    });
  } catch {
    throw new ApiError({ detail: "the service cannot be reached; check that it is running" });
  }
}

async function problemOf(response) {
  const problem = await response.json().catch(() => null);
  if (typeof problem?.detail === "string") return problem;
  return { status: response.status, detail: `the server answered with status ${response.status}` };
}
