// Connects to the URL that it is given, says how that went, and must then end by itself.
import { connect } from "../../mod.ts";

try {
  const bus = await connect({ broker: { url: Deno.args[0], connectTimeout: 300 } });
  await bus.close();
  console.log("connected");
} catch (error) {
  console.log((error as { code: string }).code);
}
