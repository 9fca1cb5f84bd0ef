/** A table with its columns lined up. A short row ends in empty cells. */
export function markdown(heading: string[], rows: string[][]): string {
  const widths = heading.map((_, at) =>
    Math.max(...[heading, ...rows].map((row) => row[at]?.length ?? 0))
  );
  return [heading, widths.map((width) => "-".repeat(width)), ...rows]
    .map((row) => `| ${widths.map((width, at) => (row[at] ?? "").padEnd(width)).join(" | ")} |`)
    .join("\n");
}

export function whole(value: number): string {
  return Math.round(value).toLocaleString("en");
}
