import process from "node:process";
import { logTo } from "../../core/log.ts";
import { prepare, start } from "../run.ts";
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
    const runtime = await prepare(modules, { config }, { broker, env });
    const log = logTo(runtime.plan.log);
    // From here on a listener may hold a message, so a signal must drain rather than kill.
    const stop = watchForStop();
    const reload = watchForReload(log);
    const stopping = new AbortController();
    const signalled = stop.signal.then((signal) => {
      log.info("stopping", { signal });
      stopping.abort();
    });
    // A second signal exits at once, and no worker may drain on behind it.
    const kill = () => runtime.kill();
    process.on("exit", kill);
    try {
      const { bus, overview } = await start(runtime, stopping.signal);
      reload.started(bus);
      console.log("%s", banner(runtime.plan, overview));
      await signalled;
      await runtime.stop();
    } catch (error) {
      if (!stopping.signal.aborted) throw error;
    } finally {
      process.off("exit", kill);
      stop.dispose();
      reload.dispose();
    }
    log.info("stopped");
    return 0;
  },
};
