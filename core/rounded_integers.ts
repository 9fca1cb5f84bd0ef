// Finds the integers in JSON that a JavaScript number cannot hold.

/** 2^53 has this many digits, so every shorter integer is safe. */
const DIGITS = 16;
const [QUOTE, PLUS, MINUS, DOT, BACKSLASH] = [0x22, 0x2b, 0x2d, 0x2e, 0x5c];
const decoder = new TextDecoder();

/** Whether `JSON.parse` changes the digits of an integer in `payload`, which is valid JSON. */
export function hasRoundedInteger(payload: Uint8Array): boolean {
  return hasLongInteger(payload) && scanOutsideStrings(payload);
}

/**
 * False only if there is no integer of 16 digits or more. This runs for every JSON body, so it
 * reads one byte in 16, which no such integer can fall between.
 */
export function hasLongInteger(payload: Uint8Array): boolean {
  const { length } = payload;
  for (let at = DIGITS - 1; at < length; at += DIGITS) {
    if (!isDigit(payload[at])) continue;
    let start = at;
    while (start > 0 && isDigit(payload[start - 1])) start--;
    while (at < length && isDigit(payload[at])) at++;
    // Fractions, and ids that are sent as strings, are common and end the search here.
    if (at - start < DIGITS || payload[at] === QUOTE) continue;
    if (payload[start - 1] !== DOT) return true;
  }
  return false;
}

function scanOutsideStrings(payload: Uint8Array): boolean {
  const { length } = payload;
  for (let at = 0; at < length; at++) {
    if (payload[at] === QUOTE) {
      for (at++; at < length && payload[at] !== QUOTE; at++) if (payload[at] === BACKSLASH) at++;
    } else if (isDigit(payload[at])) {
      const start = at;
      while (isDigit(payload[at])) at++;
      if (continuesNumber(payload[at])) {
        while (isDigit(payload[at]) || continuesNumber(payload[at])) at++;
      } else if (at - start >= DIGITS) {
        const digits = decoder.decode(payload.subarray(start, at));
        if (String(Number(digits)) !== digits) return true;
      }
    }
  }
  return false;
}

function isDigit(byte: number): boolean {
  return byte >= 0x30 && byte <= 0x39;
}

/** Whether it belongs to a fraction or an exponent. */
function continuesNumber(byte: number): boolean {
  return byte === DOT || byte === PLUS || byte === MINUS || byte === 0x45 || byte === 0x65;
}
