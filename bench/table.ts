import type { Figures } from "./round.ts";
import { quantile } from "./statistics.ts";

/** A Markdown table of each contender's rounds. Ratios are taken round by round, to the first. */
export function table(results: ReadonlyMap<string, Figures[]>): string {
  const [[subject, own]] = results;
  const rows = [...results].map(([name, rounds]) => {
    const all = (figure: keyof Figures) => rounds.map((round) => round[figure]);
    const ratios = rounds.map((round, index) => own[index].perSecond / round.perSecond);
    return [
      name,
      withSpread(all("perSecond"), (rate) => Math.round(rate).toLocaleString("en")),
      quantile(all("p50"), 0.5).toFixed(3),
      quantile(all("p99"), 0.5).toFixed(3),
      name === subject ? "" : withSpread(ratios, (ratio) => ratio.toFixed(2)),
    ];
  });
  return markdown(
    ["Contender", "Per second", "p50 ms", "p99 ms", `${subject}'s rate ÷ this`],
    rows,
  );
}

function withSpread(values: number[], format: (value: number) => string): string {
  const [lowest, median, highest] = [0, 0.5, 1].map((share) => format(quantile(values, share)));
  return `${median} (${lowest}–${highest})`;
}

function markdown(heading: string[], rows: string[][]): string {
  const widths = heading.map((_, at) =>
    Math.max(...[heading, ...rows].map((row) => row[at].length))
  );
  return [heading, widths.map((width) => "-".repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, at) => cell.padEnd(widths[at])).join(" | ")} |`)
    .join("\n");
}
