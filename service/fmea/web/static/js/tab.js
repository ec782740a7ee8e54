// What is remembered until the tab closes. Where storage is blocked, until the page is left.

const memory = new Map();

export function recall(name) {
  try {
    return memory.get(name) ?? sessionStorage.getItem(`fmea.${name}`);
  } catch {
    return null;
  }
}

export function remember(name, value) {
  memory.set(name, value);
  try {
    if (value === null) sessionStorage.removeItem(`fmea.${name}`);
    else sessionStorage.setItem(`fmea.${name}`, value);
  } catch {
    // It stays in memory.
  }
}
