import type { Repair } from "../../../../core/dead_letters.ts";
import type { State } from "../../state.ts";
import type { GroupLetters } from "../letter_routes.ts";
import { ask } from "./api.ts";
import { record } from "./history.ts";
import { total } from "./interval.ts";
import type { Letters } from "./letters.ts";
import { drawPage, type Page } from "./page.ts";
import { type PageNode, patch } from "./patch.ts";

declare const document: { readonly body: PageNode };

/** Reads the state each second, and draws the page after every change. */
export async function start(): Promise<never> {
  const change = (changes: Partial<Page>) => {
    page = { ...page, ...changes };
    patch(document.body, drawPage(page));
  };
  const changeLetters = (changes: Partial<Letters>) =>
    change({ letters: { ...page.letters, ...changes } });

  const listed = { turn: 0, time: 0 };
  const refresh = async () => {
    const turn = ++listed.turn;
    listed.time = Infinity;
    const listing = await ask<GroupLetters[]>("api/dead-letters", 30_000);
    if (turn !== listed.turn) return;
    listed.time = Date.now();
    changeLetters({ listing });
  };
  const replay = async (group: string, ids: string[]) => {
    changeLetters({ replaying: true, replayed: undefined });
    const replayed = await ask<Repair[]>(`api/replay/${encodeURIComponent(group)}`, 120_000, {
      ids,
    });
    await refresh();
    changeLetters({ replaying: false, replayed });
  };
  const read = async () => {
    const { value: state, refusal } = await ask<State>("api/state", 10_000);
    if (page.paused) return;
    if (!state) return change({ refusal });
    const history = record(page.history, state);
    change({ refusal, history });
    // Listing costs the broker, so it is frequent only around a new letter.
    const deaths = ({ listeners }: State) => total(listeners, ({ deadLettered }) => deadLettered);
    const pause = deaths(history.readings[0]) === deaths(state) ? 30_000 : 2_000;
    const locked = page.letters.listing?.refusal?.status === 401;
    if (!locked && Date.now() - listed.time > pause) refresh();
  };

  let page: Page = {
    paused: false,
    problemsOnly: false,
    cursor: { move: (time) => change({ cursor: { ...page.cursor, time } }) },
    focus: { move: (id) => change({ focus: { ...page.focus, id } }) },
    letters: { replaying: false, refresh, replay },
    toggle: (name) => change({ [name]: !page[name] }),
  };
  change({});
  while (true) {
    if (!page.paused) await read();
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}
