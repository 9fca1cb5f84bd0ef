import { alike } from "./alike.ts";
import { Intake } from "./intake.ts";
import { sourcesOf } from "./requirements.ts";
import type { Routes, Source } from "./routes.ts";
import type { Serving } from "./serving.ts";

/** What new routes mean for the listeners of one `serve`. */
export interface SourceChange {
  readonly serving: Serving;
  /** Not yet open. */
  readonly added: readonly Intake[];
  readonly dropped: readonly Intake[];
}

/** Throws if a listener could not have started on `routes`. It changes nothing. */
export function sourceChange(serving: Serving, routes: Routes): SourceChange {
  const added: Intake[] = [];
  const dropped = new Set(serving.intakes.filter((intake) => !intake.stopped));
  for (const listening of serving.listenings) {
    for (const source of sourcesOf(listening, routes)) {
      const kept = [...dropped].find((intake) =>
        intake.listening === listening && sameSource(intake.source, source)
      );
      if (kept) dropped.delete(kept);
      else added.push(new Intake(listening, source));
    }
  }
  return { serving, added, dropped: [...dropped] };
}

function sameSource(one: Source, other: Source): boolean {
  return one.link === other.link && one.pattern === other.pattern && one.codec === other.codec &&
    one.replyCodec === other.replyCodec && alike(one.binding, other.binding);
}
