import { compete } from "../round.ts";

await compete((url, stack) => {
  const address = { hostname: "127.0.0.1", port: Number(new URL(url).port), onListen() {} };
  stack.use(Deno.serve(address, async (request) => Response.json(await request.json())));
  const headers = { "content-type": "application/json" };
  return Promise.resolve(async (body) => {
    const response = await fetch(url, { method: "POST", headers, body: JSON.stringify(body) });
    return await response.json();
  });
});
