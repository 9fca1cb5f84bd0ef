import type { GroupBacklog } from "./adapter.ts";
import { messageOf } from "./errors.ts";
import type { Intake } from "./intake.ts";

/** What one broker holds for one listener. The count is absent where the broker cannot tell. */
export interface ListenerBacklog extends Partial<GroupBacklog> {
  readonly service: string;
  readonly pattern: string;
  readonly group: string;
  readonly broker: string;
  /** Why a broker that could tell did not. */
  readonly error?: string;
}

/** Never rejects, so that one broker's failure hides no other's count. */
export async function backlogOf(intake: Intake): Promise<ListenerBacklog> {
  const { listening: { service, listener }, source: { link }, keeps, subscription } = intake;
  const place = { service, ...listener, broker: link.settings.name };
  if (!keeps || !link.adapter.backlog) return place;
  if (!link.up) return { ...place, error: "The broker is down" };
  try {
    return { ...place, ...await link.backlog(subscription) ?? { error: "The group is missing" } };
  } catch (error) {
    return { ...place, error: messageOf(error) };
  }
}
