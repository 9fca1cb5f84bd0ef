import { run } from "../../mod.ts";
import { compete } from "../round.ts";

await compete(async (broker, stack) => {
  const config = { broker, runtime: { threads: 1 } };
  const { bus } = stack.use(await run(new URL("echo_service.ts", import.meta.url), { config }));
  return (body) => bus.request("echo", body);
});
