import { markdown, whole } from "./markdown.ts";
import type { Failure, Results } from "./play.ts";
import type { Figures } from "./round.ts";
import { quantile } from "./statistics.ts";

/** One comparison at one body size. */
export interface Finding {
  readonly title: string;
  readonly bytes: number;
  readonly results: Results;
}

/** A Markdown table of each contender's rounds. Ratios are taken round by round, to the first. */
export function table(results: Results): string {
  const [[subject, own]] = results;
  const rows = [...results].map(([name, rounds]) =>
    "failure" in rounds ? [name, rounds.failure] : [
      name,
      withSpread(rounds.map((round) => round.perSecond), whole),
      ...costs(rounds),
      name === subject ? "" : ratio(own, rounds),
    ]
  );
  return markdown(["Contender", "Per second", ...COSTS, `${subject}'s rate ÷ this`], rows);
}

/** One Markdown table of a whole run: the first contender's figures, and its ratio to each other. */
export function summary(findings: readonly Finding[]): string {
  const rows = findings.map(({ title, bytes, results }) => {
    const [[, own], ...peers] = results;
    if ("failure" in own) return [title, whole(bytes), own.failure];
    const ratios = peers.map(([name, rounds]) => `${name}: ${ratio(own, rounds)}`);
    return [title, whole(bytes), whole(median(own, "perSecond")), ...costs(own), ratios.join("; ")];
  });
  return markdown(["Work", "Bytes", "Per second", ...COSTS, "Waybill's rate ÷ the peer's"], rows);
}

const COSTS = ["p50 ms", "p99 ms", "CPU µs"];

function costs(rounds: Figures[]): string[] {
  return [
    median(rounds, "p50").toFixed(3),
    median(rounds, "p99").toFixed(3),
    median(rounds, "cpu").toFixed(1),
  ];
}

function ratio(own: Figures[] | Failure, other: Figures[] | Failure): string {
  if ("failure" in other) return other.failure;
  if ("failure" in own) return "";
  const ratios = other.map((round, index) => own[index].perSecond / round.perSecond);
  return withSpread(ratios, (ratio) => ratio.toFixed(2));
}

function median(rounds: Figures[], figure: keyof Figures): number {
  return quantile(rounds.map((round) => round[figure]), 0.5);
}

function withSpread(values: number[], format: (value: number) => string): string {
  const [lowest, median, highest] = [0, 0.5, 1].map((share) => format(quantile(values, share)));
  return `${median} (${lowest}–${highest})`;
}
