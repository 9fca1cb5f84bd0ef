// deno task waybill run examples/bundles/app.ts --config examples/bundles/waybill.yaml --env dev
import { Service, topic } from "@waybill/waybill";
import { z } from "npm:zod@4";
import { database, notes } from "./database.ts";
import { site, web } from "./web.ts";

const addNote = topic("notes.add", { body: z.string().min(1) });

export default new Service("notebook")
  .include(database)
  .include(web)
  .listen(addNote, ({ body }, { get }) => get(notes).add(body))
  .route("GET", "/notes", (_, { get }) => get(notes).list())
  .route("POST", "/notes", async (http, { request }) => request(addNote, await http.text()))
  .onStart(({ get, log }) => log.info("open", { title: get(site).title }))
  .announce("notebook.ready");
