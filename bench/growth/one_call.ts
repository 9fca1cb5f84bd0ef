// The least that a program can do with Waybill.
import { connect, Service } from "../../mod.ts";

await using bus = await connect({ broker: "memory://" });
await bus.serve(new Service("growth").listen("echo", ({ body }) => body));
if (await bus.request("echo", 7) !== 7) throw new Error("The call came back changed");
