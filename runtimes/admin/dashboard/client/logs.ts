import type { LogLine } from "../../state.ts";
import { clock } from "./format.ts";
import { h, note, panel, type View } from "./view.ts";

/** `lines` is undefined where the server withholds them. */
export function logs(
  lines: readonly LogLine[] | undefined,
  problemsOnly: boolean,
  toggle: () => void,
): View {
  if (!lines) return panel("logs", "Recent logs", "", note("The logs need the token too."));
  const tones = { debug: "plain", info: "blue", warn: "warn", error: "bad" };
  const entries = lines
    .filter(({ level }) => !problemsOnly || level === "warn" || level === "error")
    .reverse()
    .map(({ time, level, text, fields }) => {
      const { error, ...rest } = fields;
      const details = Object.entries(rest).map(([name, value]) => ` ${name}=${value}`).join("");
      return h(
        "div.entry",
        {},
        h("span.quiet", {}, clock(time)),
        h(`span.toned.${tones[level]}`, {}, level),
        h("span", {}, text, error && `: ${error}`, h("span.quiet", {}, details)),
      );
    });
  const filter = h(
    "button",
    { "aria-pressed": `${problemsOnly}`, onclick: toggle },
    "Problems only",
  );
  const content = entries.length > 0 ? h("div.scroll", {}, entries) : note("No lines yet.");
  return panel("logs", "Recent logs", filter, content);
}
