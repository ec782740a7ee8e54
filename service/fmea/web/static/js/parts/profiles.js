// Reads profiles, and lets the reader pick one.

import { call, everything, path } from "../api.js";
import { fill, h } from "../dom.js";
import { languageField } from "../language.js";
import { recall, remember } from "../tab.js";
import { field, select } from "./controls.js";

export const RATINGS = ["severity", "occurrence", "detection"];

export function profileName({ key, version }) {
  return `${key}@${version}`;
}

export function getProfile(name, signal) {
  return call(path`profiles/${name}`, { signal });
}

/**
 * The choice of a profile and of its labels' language; either calls `onchange`.
 * `read(signal)` then fetches the chosen profile.
 */
export async function profilePicker(wanted, onchange) {
  const listed = await everything("profiles");
  const options = listed.map(({ key, title }) => [key, `${title} (${key})`]);
  const latest = listed.find((profile) => profileName(profile) === wanted);
  const usual = [recall("profile"), "automotive"].find((key) => listed.some((p) => p.key === key));
  const first = latest?.key ?? (wanted || usual || listed[0].key);
  // An address may name an earlier version, which the list does not hold.
  if (!options.some(([key]) => key === first)) options.unshift([first, first]);

  const choice = select(options, first, (key) => {
    remember("profile", key);
    onchange();
  });
  const languages = h("div", { class: "contents" });
  let offered = null;
  return {
    element: h("div", { class: "fields" }, field("Profile", choice), languages),
    name: () => choice.value,
    async read(signal) {
      const profile = await getProfile(choice.value, signal);
      // Drawing the control anew would take the keyboard's focus from it.
      if (!languages.contains(document.activeElement) || offered !== profile.digest) {
        fill(languages, languageField(profile.definition, onchange));
      }
      offered = profile.digest;
      return profile;
    },
  };
}

/** A scale's levels in runs that share their words, as `[first, …, last]` lists. */
export function levelRuns(levels) {
  const wording = ({ name, description }) => JSON.stringify([name, description]);
  const runs = [];
  for (const level of levels) {
    const run = runs.at(-1);
    if (run && wording(run[0]) === wording(level)) run.push(level);
    else runs.push([level]);
  }
  return runs;
}
