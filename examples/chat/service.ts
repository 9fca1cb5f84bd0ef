// deno task waybill run examples/chat/service.ts --config examples/chat/waybill.yaml
import { Service, topic } from "@waybill/waybill";
import { z } from "npm:zod@4";

const line = z.object({
  name: z.string().trim().min(1).max(24),
  text: z.string().trim().min(1).max(500),
});
const said = topic("chat.said", { body: line });
const heard = topic("chat.heard", { body: line.extend({ at: z.number() }) });

const file = (name: string, type: string) => async (): Promise<Response> =>
  new Response(await Deno.readFile(new URL(name, import.meta.url)), {
    headers: { "content-type": `${type}; charset=utf-8` },
  });

export default new Service("chat")
  .route("GET", "/", file("page.html", "text/html"))
  .socket("/room", { inbound: said, outbound: heard })
  .listen(said, ({ body }, { publish }) => publish(heard, { ...body, at: Date.now() }));
