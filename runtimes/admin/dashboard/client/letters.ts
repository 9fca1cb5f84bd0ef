import type { Repair } from "../../../../core/dead_letters.ts";
import type { GroupLetters, ShownLetter } from "../letter_routes.ts";
import type { Answer } from "./api.ts";
import { size } from "./format.ts";
import { tokenForm } from "./token_form.ts";
import { type Child, code, h, note, panel, type View } from "./view.ts";

export interface Letters {
  readonly listing?: Answer<GroupLetters[]>;
  readonly replaying: boolean;
  /** What became of the last replay. */
  readonly replayed?: Answer<Repair[]>;
  refresh(): void;
  replay(group: string, ids: string[]): void;
}

export function deadLetters(desk: Letters): View {
  const refresh = h("button", { onclick: () => desk.refresh() }, "Refresh");
  const outcome = h("div", { role: "status" }, desk.replayed && replayOutcome(desk.replayed));
  return panel("dead-letters", "Dead letters", refresh, outcome, letterListing(desk));
}

export function letterListing(desk: Letters): Child {
  if (!desk.listing) return note("Reading…");
  const { value: groups, refusal } = desk.listing;
  if (refusal) return refusal.status === 401 ? tokenForm(desk.refresh) : note(refusal.message);
  const unkept = groups.filter(({ problem }) => problem?.unkept).map(({ group }) => group);
  const content = [
    ...groups.filter(({ letters }) => letters.length > 0).map((group) => letterGroup(group, desk)),
    ...groups.flatMap(({ problem }) => problem && !problem.unkept ? note(problem.message) : []),
    ...unkept.length === 0 ? [] : [
      note(
        `No broker keeps the dead letters of ${unkept.join(", ")}, so they cannot be replayed. `,
        "To keep them, route them to a durable broker:",
      ),
      h(
        "pre",
        {},
        'brokers:\n  kept: { url: "jetstream://localhost:4222" }\nroutes:\n  "dead.>": kept',
      ),
    ],
  ];
  return content.length > 0 ? h("div.scroll", {}, content) : note("No dead letters.");
}

export function letterGroup({ group, letters, more }: GroupLetters, desk: Letters): View {
  const button = (text: string, chosen: ShownLetter[]) => {
    const onclick = () => desk.replay(group, chosen.map(({ id }) => id));
    return h("button", { disabled: desk.replaying, onclick }, text);
  };
  const count = more ? `the oldest ${letters.length}` : `${letters.length}`;
  const head = h(
    "header",
    {},
    h("span", {}, h("b", {}, group), h("span.quiet", {}, ` · ${count}`)),
    letters.length > 1 && button(`Replay these ${letters.length}`, letters),
  );
  const rows = letters.map((one) =>
    h("div.letter", { "data-key": one.id }, letter(one), button("Replay", [one]))
  );
  return h("div.letters", { "data-key": group }, head, rows);
}

export function letter({ id, topic, error, attempts, time, body, ...rest }: ShownLetter): View {
  const tried = attempts && `${attempts} attempt${attempts > 1 ? "s" : ""}`;
  const facts = [tried, time && new Date(time).toLocaleString("sv"), size(body.size)];
  const { key, broker, contentType, cut, headers } = rest;
  const lines = (fields: object) =>
    Object.entries(fields).filter(([, is]) => is !== undefined).map((is) => is.join(": ")).join(
      "\n",
    );
  const summary = h(
    "summary",
    {},
    h("span.toned.bad", {}, error ?? "No error was noted"),
    h("small", {}, code(topic ?? "unknown topic"), facts.map((is) => is ? ` · ${is}` : "")),
  );
  return h(
    "details",
    {},
    summary,
    h("pre", {}, lines({ error, id, key, broker, "content type": contentType, "left out": cut })),
    Object.keys(headers).length > 0 && h("pre", { title: "Headers" }, lines(headers)),
    body.size > 0 &&
      h(
        "pre",
        { title: body.binary ? "Body, in hexadecimal" : "Body" },
        body.preview,
        !body.whole && "…",
      ),
  );
}

export function replayOutcome({ value: repairs, refusal }: Answer<Repair[]>): Child {
  const failure = (text: string) => note(h("span.toned.bad", {}, text));
  if (refusal) return failure(`The replay did not finish: ${refusal.message}`);
  const count = repairs.filter(({ outcome }) => outcome === "replayed").length;
  return [
    count > 0 && note(h("span.toned.good", {}, `Replayed ${count}.`)),
    repairs.map((repair) =>
      repair.outcome === "kept"
        ? failure(`Kept ${repair.id}: ${repair.reason}.`)
        : repair.outcome === "missing" && note(`${repair.id} is no longer there.`)
    ),
  ];
}
