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

  const listed = { turn: 0, deaths: -1, time: 0 };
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
    change({ refusal, history: record(page.history, state) });
    // Listing costs the broker, so it follows the count. A refused token is not sent again unasked.
    const deaths = total(state.listeners, ({ deadLettered }) => deadLettered);
    const due = Date.now() - listed.time > (deaths === listed.deaths ? 30_000 : 2_000);
    if (!due || page.letters.listing?.refusal?.status === 401) return;
    listed.deaths = deaths;
    refresh();
  };

  let page: Page = {
    paused: false,
    problemsOnly: false,
    cursor: { move: (time) => change({ cursor: { ...page.cursor, time } }) },
    focus: { move: (id) => change({ focus: { ...page.focus, id } }) },
    letters: { replaying: false, refresh, replay },
    read: () => {
      changeLetters({ listing: undefined });
      listed.time = 0;
      read();
    },
    toggle: (name) => change({ [name]: !page[name] }),
  };
  change({});
  while (true) {
    if (!page.paused && page.refusal?.status !== 401) await read();
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}
