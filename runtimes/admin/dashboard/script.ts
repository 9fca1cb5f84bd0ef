// The page's script is the source text of the functions in client/, which needs no build step and
// reads no file. So a file there holds only exported functions and types, and imports by name.
import * as api from "./client/api.ts";
import * as chart from "./client/chart.ts";
import * as flowGraph from "./client/flow_graph.ts";
import * as flowMap from "./client/flow_map.ts";
import * as format from "./client/format.ts";
import * as history from "./client/history.ts";
import * as interval from "./client/interval.ts";
import * as letters from "./client/letters.ts";
import * as logs from "./client/logs.ts";
import * as overview from "./client/overview.ts";
import * as page from "./client/page.ts";
import * as patch from "./client/patch.ts";
import * as start from "./client/start.ts";
import * as tables from "./client/tables.ts";
import * as tokenForm from "./client/token_form.ts";
import * as view from "./client/view.ts";

const MODULES = [
  api,
  chart,
  flowGraph,
  flowMap,
  format,
  history,
  interval,
  letters,
  logs,
  overview,
  page,
  patch,
  start,
  tables,
  tokenForm,
  view,
];

export function script(): string {
  const functions = MODULES.flatMap((module) => Object.values(module).map(String));
  return `${functions.join("\n\n")}\n\n${start.start.name}();\n`;
}
