import process from "node:process";
import type { OpenBus } from "../../core/bus.ts";
import { deferred } from "../../core/deferred.ts";
import type { Log } from "../../core/log.ts";

/** Reads the config again at each SIGHUP. One that comes during the start waits for `started`. */
export function watchForReload(log: Log): { started(bus: OpenBus): void; dispose(): void } {
  const running = deferred<OpenBus>();
  const reload = (): void => {
    log.info("reloading", { signal: "SIGHUP" });
    running.promise.then((bus) => bus.reconfigure())
      .catch((error) => log.error("reload failed, and nothing has changed", { error }));
  };
  // Windows sends it only as the console closes.
  if (process.platform !== "win32") process.on("SIGHUP", reload);
  return { started: running.resolve, dispose: () => void process.off("SIGHUP", reload) };
}
