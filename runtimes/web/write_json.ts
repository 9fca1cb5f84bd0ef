/** As `JSON.stringify`, but a BigInt, which some codecs give for a long integer, keeps its digits. */
export function writeJson(value: unknown): string | undefined {
  try {
    return JSON.stringify(value);
  } catch {
    // A replacer slows every value down, so only one that needs it gets one.
    const { rawJSON } = JSON as unknown as { rawJSON(source: string): unknown };
    return JSON.stringify(value, (_, item) => typeof item === "bigint" ? rawJSON(`${item}`) : item);
  }
}
