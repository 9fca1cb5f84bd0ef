import { noteProcessFailure } from "../core/crash_guard.ts";
import type { Log } from "../core/log.ts";
import { nodeProcess } from "./lazy_node.ts";

/** Writing the log may itself leave a stray rejection, so there has to be a last line. */
const MOST_LOGGED = 100;

type Report = (error: unknown, isRejection: boolean) => void;

/**
 * Logs each uncaught error and unhandled rejection, in place of the exit that it would cause, and
 * passes the first to `onFirst`. One that the program's own global handler takes is left to that.
 * It lasts as long as the process or thread.
 */
export function catchUncaughtErrors(log: () => Log, onFirst: (error: unknown) => void): void {
  let count = 0;
  const report: Report = (error, isRejection) => {
    if (++count > MOST_LOGGED) return;
    log().error(isRejection ? "unhandled rejection" : "uncaught error", { error });
    if (count > 1) return;
    noteProcessFailure();
    onFirst(error);
  };
  if ("Deno" in globalThis) catchUnderDeno(report);
  else catchUnderNode(report);
}

/** Node raises a rejection as an exception, unless the program listens for rejections. */
function catchUnderNode(report: Report): void {
  const process = nodeProcess();
  process.on("uncaughtException", (error, origin) => {
    if (process.listenerCount("uncaughtException") > 1) return;
    report(error, origin === "unhandledRejection");
  });
}

function catchUnderDeno(report: Report): void {
  const hasHandler = (name: string): boolean => nodeProcess().listenerCount(name) > 0;
  addEventListener("error", (event) => {
    if (hasHandler("uncaughtException")) return;
    unlessHandled(event, () => report(event.error, false));
  });
  addEventListener("unhandledrejection", (event) => {
    if (hasHandler("unhandledRejection") || hasHandler("uncaughtException")) return;
    unlessHandled(event, () => report(event.reason, true));
  });
}

/** Prevents the exit, and calls `report` if no listener of the program's, before or after, does. */
function unlessHandled(event: Event, report: () => void): void {
  let handled = event.defaultPrevented;
  event.preventDefault();
  event.preventDefault = () => void (handled = true);
  queueMicrotask(() => handled || report());
}
