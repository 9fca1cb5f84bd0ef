// What the command line and the admin server use of a bus. It is no part of the public `Bus`.
import type { Bus } from "../../mod.ts";

type Choice = "all" | string[];
type Repairs = AsyncGenerator<{ id: string; outcome: string; reason?: string }>;

interface Operated {
  backlogs(): Promise<{ pattern: string; events?: number; includesLeased?: boolean }[]>;
  readonly deadLetters: {
    list(group: string): AsyncGenerator<{ id: string; [field: string]: unknown }>;
    replay(group: string, choice: Choice): Repairs;
    drop(group: string, choice: Choice): Repairs;
  };
}

export function operated(bus: Bus): Operated {
  return bus as unknown as Operated;
}
