// Every route of the admin server. The first match wins.
import { DASHBOARD_ROUTES } from "./dashboard/routes.ts";
import { dryRunRoute } from "./dry_run.ts";
import type { AdminRoute } from "./route.ts";
import type { AdminSettings } from "./settings.ts";

export function adminRoutes(settings: AdminSettings): AdminRoute[] {
  return [...settings.dryRun ? [dryRunRoute] : [], ...DASHBOARD_ROUTES];
}
