import { Service } from "../../mod.ts";

const me = crypto.randomUUID();

export default new Service("site")
  .route("GET", "/who", () => me)
  .route("POST", "/echo", (request) => request.bytes());
