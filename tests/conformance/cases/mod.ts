import type { Case } from "../subject.ts";
import { asyncContext } from "./async_context.ts";
import { backlogs } from "./backlogs.ts";
import { batches } from "./batches.ts";
import { busyListeners } from "./busy_listeners.ts";
import { calls } from "./calls.ts";
import { capabilities } from "./capabilities.ts";
import { deadLetters } from "./dead_letters.ts";
import { deadlines } from "./deadlines.ts";
import { gather } from "./gather.ts";
import { groups } from "./groups.ts";
import { headers } from "./headers.ts";
import { leases } from "./leases.ts";
import { lifeCycle } from "./life_cycle.ts";
import { limits } from "./limits.ts";
import { links } from "./links.ts";
import { middleware } from "./middleware.ts";
import { order } from "./order.ts";
import { outage } from "./outage.ts";
import { plainClients } from "./plain_clients.ts";
import { remoteObjects } from "./remote_objects.ts";
import { repair } from "./repair.ts";
import { restarts } from "./restarts.ts";
import { retiredSubscriptions } from "./retired_subscriptions.ts";
import { retries } from "./retries.ts";
import { schedules } from "./schedules.ts";
import { schemas } from "./schemas.ts";
import { stopping } from "./stopping.ts";
import { streams } from "./streams.ts";
import { topics } from "./topics.ts";
import { uploads } from "./uploads.ts";
import { values } from "./values.ts";
import { waitingEvents } from "./waiting_events.ts";

export const CASES: readonly Case[] = [
  asyncContext,
  backlogs,
  batches,
  busyListeners,
  calls,
  capabilities,
  deadLetters,
  deadlines,
  gather,
  groups,
  headers,
  leases,
  lifeCycle,
  limits,
  links,
  middleware,
  order,
  outage,
  plainClients,
  remoteObjects,
  repair,
  restarts,
  retiredSubscriptions,
  retries,
  schedules,
  schemas,
  stopping,
  streams,
  topics,
  uploads,
  values,
  waitingEvents,
].flatMap(({ cases }) => cases);
