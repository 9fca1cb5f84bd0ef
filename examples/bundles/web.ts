// A bundle: what every site of ours has. An application adds its own routes beside these.
import { Service, settings } from "@waybill/waybill";
import { z } from "npm:zod@4";

export const site = settings("site", z.object({ title: z.string().default("Untitled") }));

export const web = new Service("web")
  .provide(site)
  .route("GET", "/", (_, { get, status }) => ({ title: get(site).title, status }));
