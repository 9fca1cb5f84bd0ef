// The config's `admin` section.
import type { Duration } from "../../core/duration.ts";

/** Where health, metrics and the dashboard are served. */
export interface AdminConfig {
  /** 0 picks a free one, which the log names. */
  port: number;
  /** The address to bind. Default `127.0.0.1`. */
  host?: string;
  /** The bearer token for whatever shows a body or changes something. */
  token?: string;
  /** The names that the server answers to, beside loopback ones. */
  hostNames?: string[];
  /** Serves `POST /dry-run/TOPIC`. Default false. */
  dryRun?: boolean;
  /** Constant labels for every metric. */
  labels?: Record<string, string>;
  /** When failing listeners make `/health` fail. */
  health?: {
    /** The lowest share of attempts that must succeed, in percent. Default 50; 0 is off. */
    successPercent?: number;
    /** How far back attempts count. Default 1 min. */
    window?: Duration;
    /** With fewer attempts in the window, the rate is not judged. Default 20. */
    minAttempts?: number;
  };
}

/** What `check` makes of `ADMIN`. */
export interface CheckedAdmin extends Omit<Partial<AdminConfig>, "labels" | "health"> {
  labels?: Map<string, string>;
  health?: Partial<AdminSettings["health"]>;
}

export interface AdminSettings extends Required<Omit<AdminConfig, "token" | "health">> {
  readonly token?: string;
  readonly health: { successPercent: number; window: number; minAttempts: number };
}
