// Services that say which worker they run on.
import { Service } from "../../mod.ts";

const me = crypto.randomUUID();

export default new Service("probe")
  .listen("who", () => me)
  .listen("echo", ({ body }) => body)
  .listen("count", async function* ({ body }) {
    for (let n = 0; n < Number(body); n++) yield n;
  })
  .listen("job", ({ body }, { publish }) => publish("done", { n: body, by: me }))
  .listen("news", (_, { publish }) => publish("heard", me), { broadcast: true })
  .listen("crash", () => new Promise(() => setTimeout(() => Deno.exit(1))))
  .listen("exit", () => Deno.exit(1));
