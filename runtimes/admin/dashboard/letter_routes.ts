// Lists and replays dead letters for the page.
import type { DeadLetters, Repair } from "../../../core/dead_letters.ts";
import { messageOf, WaybillError } from "../../../core/errors.ts";
import type { StoredLetter } from "../../../core/stored_letter.ts";
import type { AdminRoute } from "../route.ts";

const MOST_LETTERS = 50;
const PREVIEW_BYTES = 4096;

export interface ShownLetter extends Omit<StoredLetter, "body"> {
  /** The start of the body: as text, or in hexadecimal if it is `binary`. */
  readonly body: { size: number; preview: string; binary: boolean; whole: boolean };
}

export interface GroupLetters {
  readonly group: string;
  /** The oldest, with `more` if there are others. */
  readonly letters: ShownLetter[];
  readonly more: boolean;
  /** Why they cannot be read. `unkept` if no broker keeps them. */
  readonly problem?: { message: string; unkept: boolean };
}

export const LETTER_ROUTES: AdminRoute[] = [{
  method: "GET",
  path: "/api/dead-letters",
  sensitive: true,
  async handle(_request, admin) {
    const { listeners } = await admin.state();
    const groups = [...new Set(listeners.map(({ group }) => group))].sort();
    return Response.json(await Promise.all(groups.map((is) => list(admin.bus.deadLetters, is))));
  },
}, {
  method: "POST",
  path: "/api/replay/*",
  sensitive: true,
  async handle(request, { bus }, group) {
    const ids: unknown = (await request.json().catch(() => undefined))?.ids;
    if (!Array.isArray(ids) || !ids.every((id) => typeof id === "string")) {
      const problem = 'name the letters in a JSON body, as in {"ids": ["a1"]}';
      throw new WaybillError("invalid", `Cannot replay: ${problem}`);
    }
    const repairs: Repair[] = [];
    for await (const repair of bus.deadLetters.replay(group, ids)) repairs.push(repair);
    return Response.json(repairs);
  },
}];

async function list(deadLetters: DeadLetters, group: string): Promise<GroupLetters> {
  const letters: ShownLetter[] = [];
  try {
    for await (const letter of deadLetters.list(group)) {
      if (letters.length === MOST_LETTERS) return { group, letters, more: true };
      letters.push({ ...letter, body: preview(letter.body) });
    }
    return { group, letters, more: false };
  } catch (error) {
    const unkept = error instanceof WaybillError && error.code === "config";
    return { group, letters, more: false, problem: { message: messageOf(error), unkept } };
  }
}

function preview(body: Uint8Array): ShownLetter["body"] {
  const size = body.length;
  try {
    const whole = size <= PREVIEW_BYTES;
    // As a stream, so that a character which the cut splits does not make the text invalid.
    const preview = new TextDecoder("utf-8", { fatal: true })
      .decode(body.subarray(0, PREVIEW_BYTES), { stream: !whole });
    return { size, preview, binary: false, whole };
  } catch {
    const start = [...body.subarray(0, PREVIEW_BYTES / 4)];
    const preview = start.map((byte) => byte.toString(16).padStart(2, "0")).join(" ");
    return { size, preview, binary: true, whole: start.length === size };
  }
}
