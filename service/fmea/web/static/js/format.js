// Numbers and keys, as they are read.

const format = (options) => new Intl.NumberFormat("en", options).format;

export const whole = format({ maximumFractionDigits: 0 });
export const percent = format({ style: "percent", maximumSignificantDigits: 3 });
export const exact = format({ maximumSignificantDigits: 15 });
export const rate = format({ maximumSignificantDigits: 3 });

const cents = format({ minimumFractionDigits: 2, maximumFractionDigits: 2 });

/** A small amount keeps its digits, so that it does not read as free. */
export function money(amount, currency) {
  const digits = amount > 0 && amount < 0.1 ? rate(amount) : cents(amount);
  return currency ? `${digits} ${currency}` : digits;
}

export function counted(count, noun) {
  return `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
}

const ACRONYMS = /\b(rpn|id)\b/g;

/** `rpn_mismatch` as "RPN mismatch". */
export function words(key) {
  return capitalised(key.replaceAll("_", " ").replace(ACRONYMS, (word) => word.toUpperCase()));
}

export function capitalised(phrase) {
  return phrase.charAt(0).toUpperCase() + phrase.slice(1);
}

export function range([low, high]) {
  return low === high ? `${low}` : `${low}–${high}`;
}

export function ratings({ severity, occurrence, detection }) {
  return `${severity} × ${occurrence} × ${detection}`;
}
