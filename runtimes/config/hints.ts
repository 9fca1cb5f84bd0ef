// The parts of an error message that repeat what the user wrote, or guess what was meant.

/** Quotes the start of `text`, up to where a password could begin. */
export function quoted(text: string): string {
  const scheme = /^\s*[a-z]+:\/\//i.exec(text)?.[0];
  const line = text.split("\n", 1)[0];
  const harmless = line.includes("@")
    ? ""
    : /^(pass\w*|token|secret)\s|^[^:=]*[:=]?/i.exec(line)![0];
  const shown = (scheme ?? harmless).slice(0, 60);
  return JSON.stringify(shown === text ? text : `${shown}…`);
}

/** The end of a message about an unknown word: the likely one, or else all the `known` ones. */
export function choices(word: string, known: readonly string[]): string {
  const likely = closest(word, known);
  return likely ? `did you mean "${likely}"?` : `expected one of: ${known.join(", ")}`;
}

export function closest(word: string, known: readonly string[]): string | undefined {
  const plain = (text: string) => text.toLowerCase().replace(/[\s_-]/g, "");
  const typed = plain(word.slice(0, 100));
  let best: string | undefined;
  let least = Math.max(1, Math.floor(typed.length / 3)) + 1;
  for (const candidate of known) {
    const edits = distance(typed, plain(candidate));
    if (edits < least) [best, least] = [candidate, edits];
  }
  const alike = (other: string) => typed.startsWith(other) || other.startsWith(typed);
  return best ?? (typed.length >= 4 ? known.find((other) => alike(plain(other))) : undefined);
}

/** How many letters must be added, dropped, changed or swapped to turn `a` into `b`. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const above = rows[i - 1], row = rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + Number(a[i - 1] !== b[j - 1]));
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      if (swapped) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows[a.length][b.length];
}
