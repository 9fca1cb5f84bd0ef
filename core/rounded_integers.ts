// Finds the integers in JSON that a JavaScript number cannot hold.

/** 2^53 has this many digits, so every shorter integer is safe. */
const DIGITS = 16;
/** Searching for a string's end costs as much as several samples, so it is tried this many bytes apart. */
const JUMP_EVERY = 512;
/** From `A` up, all that JSON has outside its strings. */
const OUTSIDE_STRINGS = "E[]{}truefalsn";
const [QUOTE, PLUS, MINUS, DOT, BACKSLASH] = [0x22, 0x2b, 0x2d, 0x2e, 0x5c];

/** Whether `JSON.parse` changes an integer's digits. `source` is valid JSON, read from `payload`. */
export function hasRoundedInteger(payload: Uint8Array, source: string): boolean {
  return hasLongInteger(payload, source) && scanOutsideStrings(source);
}

/**
 * False only if there is no integer of 16 digits or more. This runs for every JSON body, so it
 * reads one byte in 16, which no such integer can fall between, and jumps over long strings.
 * Bytes are quicker to read than characters, but only a string has a quick `indexOf`.
 */
export function hasLongInteger(payload: Uint8Array, source: string): boolean {
  const { length } = payload;
  let nextJump = length === source.length ? JUMP_EVERY : length;
  for (let at = DIGITS - 1; at < length; at += DIGITS) {
    const byte = payload[at];
    if (isDigit(byte)) {
      if (startsLongInteger(payload, at)) return true;
    } else if (at > nextJump && isOnlyInStrings(byte)) {
      at = source.indexOf('"', at);
      if (at < 0) return false;
      nextJump = at + JUMP_EVERY;
    }
  }
  return false;
}

/** Whether one begins at the digit `at`, or since the sample before it. */
function startsLongInteger(payload: Uint8Array, at: number): boolean {
  let start = at;
  while (start > 0 && isDigit(payload[start - 1])) {
    if (--start === at - DIGITS) return false;
  }
  // Fractions, and ids that are sent as strings, are common and end the search here.
  if (start > 0 && (payload[start - 1] === DOT || payload[start - 1] === QUOTE)) return false;
  const last = start + DIGITS - 1;
  if (last >= payload.length) return false;
  for (let next = last; next > at; next--) if (!isDigit(payload[next])) return false;
  return true;
}

function isOnlyInStrings(byte: number): boolean {
  return byte >= 0x41 && !OUTSIDE_STRINGS.includes(String.fromCharCode(byte));
}

function scanOutsideStrings(source: string): boolean {
  const { length } = source;
  for (let at = 0; at < length; at++) {
    if (source.charCodeAt(at) === QUOTE) {
      for (at++; at < length && source.charCodeAt(at) !== QUOTE; at++) {
        if (source.charCodeAt(at) === BACKSLASH) at++;
      }
    } else if (isDigit(source.charCodeAt(at))) {
      const start = at;
      while (isDigit(source.charCodeAt(at))) at++;
      if (continuesNumber(source.charCodeAt(at))) {
        while (isDigit(source.charCodeAt(at)) || continuesNumber(source.charCodeAt(at))) at++;
      } else if (at - start >= DIGITS) {
        const digits = source.slice(start, at);
        if (String(Number(digits)) !== digits) return true;
      }
    }
  }
  return false;
}

function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

/** Whether it belongs to a fraction or an exponent. */
function continuesNumber(code: number): boolean {
  return code === DOT || code === PLUS || code === MINUS || code === 0x45 || code === 0x65;
}
