// What the two ends of a control channel can ask each other.
import type { ProbeQuestions, Report } from "../admin/probe.ts";
import type { Check } from "../admin/state.ts";
import type { LogEntry } from "../log/lines.ts";
import type { MemoryFigures } from "./hooks.ts";
import type { Pool } from "./layout.ts";
import type { Overview } from "./overview.ts";
import type { Snapshot } from "./snapshot.ts";
import type { Wire } from "./wiring/mod.ts";

export interface WorkerQuestions {
  /** Answered once every listener really receives. */
  start(assignment: Assignment): Promise<Overview>;
  /** Answered once the worker has drained. */
  stop(): Promise<void>;
  /** Answered once the new sources receive. Nothing has switched yet. */
  reload(config: Snapshot): Promise<void>;
  /** Takes the reload through its next stage, which is switching and then draining, or undoes it. */
  proceed(wanted: boolean): Promise<void>;
  memory(): MemoryFigures;
  /** For the admin server. Nothing until the worker has read its config. */
  report(wanted: { backlog: boolean }): Report | undefined;
  checks(): Promise<Check[]> | undefined;
  errand: ProbeQuestions["errand"];
}

export interface SupervisorQuestions {
  /** The worker's listeners receive. Answered once those of every worker do. */
  listening(): Promise<void>;
  /** The worker is stopping. True if it must finish what it has been sent, and ask again. */
  resting(): Promise<boolean>;
  log(entry: LogEntry): Promise<void>;
  /** The worker met an uncaught error. It is draining, and will then end by itself. */
  failed(detail: string): void;
  /** The worker has started or drained: its figures, without waiting to be asked. */
  reported(report: Report): void;
}

export interface Assignment {
  readonly modules: readonly string[];
  readonly config: Snapshot;
  /** Whether the log is written by a function, which only the supervisor has. */
  readonly forwardLog: boolean;
  readonly pools: readonly Pool[];
  readonly pool: string;
  readonly seat: string;
  readonly wire: Wire;
}
