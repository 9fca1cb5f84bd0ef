import process from "node:process";
import { deferred } from "../../core/deferred.ts";
import { logTo } from "../../core/log.ts";
import { tolerateFailedOutput } from "../log/standard_streams.ts";
import { prepare, start } from "../run.ts";
import { catchUncaughtErrors } from "../uncaught_errors.ts";
import { banner } from "./banner.ts";
import { type Command, usageMistake } from "./command.ts";
import { CONFIG_FLAGS } from "./config_flags.ts";
import { watchForReload } from "./reload_signal.ts";
import { watchForStop } from "./stop_signal.ts";

export const run: Command = {
  summary: "Serve the modules' default exports.",
  operands: "MODULE…",
  flags: CONFIG_FLAGS,

  async run(modules, { config, broker, env }) {
    if (modules.length === 0) throw usageMistake("name a module, as in: waybill run billing.ts");
    tolerateFailedOutput();
    const runtime = await prepare(modules, { config }, { broker, env });
    const log = logTo(runtime.plan.log);
    // From here on a listener may hold a message, so a signal or an uncaught error must drain.
    const stop = watchForStop();
    const reload = watchForReload(log);
    const stopping = new AbortController();
    const stopAsked = deferred<Record<string, string>>();
    let exitCode = 0;
    stop.signal.then((signal) => stopAsked.resolve({ signal }));
    catchUncaughtErrors(() => log, () => {
      exitCode = 1;
      stopAsked.resolve({ reason: "an uncaught error" });
    });
    const stopBegun = stopAsked.promise.then((why) => {
      log.info("stopping", why);
      stopping.abort();
    });
    // A second signal exits at once, and no worker may drain on behind it.
    const kill = () => runtime.kill();
    process.on("exit", kill);
    try {
      const { bus, overview } = await start(runtime, stopping.signal);
      reload.started(bus);
      console.log("%s", banner(runtime.plan, overview));
      await stopBegun;
      await runtime.stop();
    } catch (error) {
      if (!stopping.signal.aborted) throw error;
    } finally {
      process.off("exit", kill);
      stop.dispose();
      reload.dispose();
    }
    log.info("stopped");
    return exitCode;
  },
};
