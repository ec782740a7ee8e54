// The part of the address after `#`, which names a view: `#/registers/bus`, `#/score?severity=9`.

/** A list gives its name once for each value, and a blank is left out. */
export function queryString(query) {
  const pairs = Object.entries(query)
    .flatMap(([name, values]) => [values].flat().map((value) => [name, value]))
    .filter(([, value]) => value != null && value !== "");
  return pairs.length ? `?${new URLSearchParams(pairs)}` : "";
}

export function addressOf(view, name, query = {}) {
  return `#/${view}${name ? `/${encodeURIComponent(name)}` : ""}${queryString(query)}`;
}

export function currentAddress() {
  const [, view, name, query] = location.hash.match(/^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/s);
  return { view, name: decoded(name), query: Object.fromEntries(new URLSearchParams(query)) };
}

/** Keeps the address in step with a view's controls, without drawing the view anew. */
export function noteAddress(...parts) {
  history.replaceState(null, "", addressOf(...parts));
}

function decoded(name) {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}
