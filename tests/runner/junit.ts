export interface Case {
  /** A step's name follows its parents', joined by " > ". */
  readonly name: string;
  readonly outcome: "passed" | "failed" | "skipped";
}

const TEST_CASE = /<testcase name="([^"]*)"[^>]*?(?:\/>|>(.*?)<\/testcase>)/gs;
const FAILED_BY_ITS_STEPS = /<failure message="\d+ test steps? failed"/;
const ENTITIES: Record<string, string> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };

/**
 * Reads Deno's JUnit report. A test with steps counts as its steps, and once more only if it
 * failed for a reason of its own.
 */
export function readCases(xml: string): Case[] {
  const all = [...xml.matchAll(TEST_CASE)].map(([, name, detail = ""]) => ({
    name: name.replace(/&(\w+);/g, (entity, word) => ENTITIES[word] ?? entity),
    detail,
  }));
  const hasSteps = (name: string) => all.some((other) => other.name.startsWith(`${name} > `));
  return all.flatMap(({ name, detail }): Case[] => {
    if (FAILED_BY_ITS_STEPS.test(detail)) return [];
    if (/<(failure|error)\b/.test(detail)) return [{ name, outcome: "failed" }];
    if (detail.includes("<skipped")) return [{ name, outcome: "skipped" }];
    return hasSteps(name) ? [] : [{ name, outcome: "passed" }];
  });
}
