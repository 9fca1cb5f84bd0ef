import type { BrokerSettings } from "../../core/adapter_definition.ts";
import type { WaybillError } from "../../core/errors.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import { dial, type Line, type Server } from "./dial.ts";
import { notConnected } from "./failure.ts";

/** How long a silent server keeps the next from being tried. */
const HEAD_START = 2000;

export interface Lines {
  readonly server: Server;
  readonly sending: Line;
  readonly receiving: Line;
}

/**
 * Connects to the first of the servers that accepts. A refusal such as a wrong password counts for
 * more than a server that is down, and does not wait for one that is silent.
 */
export async function dialAny(settings: BrokerSettings, signal: AbortSignal): Promise<Lines> {
  const servers = settings.hosts.length > 0 ? settings.hosts : [{ host: "localhost" }];
  const deadline = performance.now() + settings.connectTimeout;
  const headStart = Math.min(HEAD_START, settings.connectTimeout / servers.length);
  const decided = new AbortController();
  const giveUp = () => decided.abort();
  if (signal.aborted) throw notConnected();
  signal.addEventListener("abort", giveUp);

  const open = new Set<Promise<void>>();
  let lines: Lines | undefined, failure: WaybillError | undefined;
  const refused = () => failure !== undefined && failure.code !== "unavailable";
  const attempt = async (server: Server) => {
    try {
      const opened = await dialBoth(server, settings, deadline - performance.now(), decided.signal);
      if (decided.signal.aborted) [opened.sending, opened.receiving].forEach((one) => one.drop());
      else lines = opened;
      decided.abort();
    } catch (error) {
      if (!failure || (!refused() && (error as WaybillError).code !== "unavailable")) {
        failure = error as WaybillError;
      }
    }
  };
  for (const server of servers) {
    if (decided.signal.aborted) break;
    const trying: Promise<void> = attempt(server).finally(() => open.delete(trying));
    open.add(trying);
    await waitAtMost(headStart, trying);
  }
  while (open.size > 0 && !lines && !refused()) await Promise.race(open);
  decided.abort();
  signal.removeEventListener("abort", giveUp);
  if (lines) return lines;
  throw failure;
}

async function dialBoth(
  server: Server,
  settings: BrokerSettings,
  timeout: number,
  signal: AbortSignal,
): Promise<Lines> {
  const outcomes = await Promise.allSettled(
    ["sending", "receiving"].map((role) => dial(server, settings, role, timeout, signal)),
  );
  const lines = outcomes.flatMap((each) => each.status === "fulfilled" ? [each.value] : []);
  if (lines.length === 2) return { server, sending: lines[0], receiving: lines[1] };
  for (const line of lines) line.drop();
  throw outcomes.find((each) => each.status === "rejected")!.reason;
}
