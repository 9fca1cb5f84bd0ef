import type { Case } from "./junit.ts";
import { type FileResult, isExpectedSkip, skipReason } from "./run_file.ts";

/** One line for a file that passed, and all its output for one that did not. */
export function describeFile(result: FileResult): string {
  const count = `${having("passed", [result]).length} of ${result.cases.length}`;
  const line = `${result.file} (${count}, ${result.seconds.toFixed(1)} s)`;
  return having("failed", [result]).length > 0
    ? `FAIL ${line}\n${result.output}\n`
    : `ok   ${line}`;
}

/** What was skipped and why, what failed, and the closing count. */
export function describeRun(results: FileResult[]): string {
  const [passed, failed] = [having("passed", results), having("failed", results)];
  const lines = [...countExpectedSkips(results), ...listOtherSkips(results)];
  if (failed.length > 0) lines.push(...list("Failed:", failed));
  else if (passed.length === 0) lines.push("", "No test ran.");
  return [...lines, "", `${passed.length} passed, ${failed.length} failed`].join("\n");
}

export function succeeded(results: FileResult[]): boolean {
  return having("failed", results).length === 0 && having("passed", results).length > 0;
}

/** One line for each file and reason, since every adapter lacks some capability. */
function countExpectedSkips(results: FileResult[]): string[] {
  const lines = results.flatMap(({ file, cases }) =>
    [...Map.groupBy(cases.filter(isExpectedSkip), skipReason)]
      .map(([reason, tests]) => `  ${file}: ${reason} (${tests.length})`)
  );
  return lines.length > 0 ? ["", "Not applicable:", ...lines.sort()] : [];
}

/** These leave something untested, so each is named. */
function listOtherSkips(results: FileResult[]): string[] {
  const skipped = having("skipped", results).filter((test) => !isExpectedSkip(test));
  return [...Map.groupBy(skipped, skipReason)].flatMap(([reason, tests]) =>
    list(`Skipped: ${reason ?? "no reason given"}`, tests)
  );
}

function having(outcome: Case["outcome"], results: FileResult[]): Case[] {
  return results.flatMap(({ file, cases }) =>
    cases
      .filter((test) => test.outcome === outcome)
      .map(({ name }) => ({ name: `${file}: ${name}`, outcome }))
  );
}

function list(heading: string, tests: Case[]): string[] {
  const names = tests.map(({ name }) => `  ${name.replace(/ \(skipped: .+\)$/, "")}`);
  return ["", heading, ...names.sort()];
}
