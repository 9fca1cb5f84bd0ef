// The dashboard's page and what it loads. None of them holds any data.
import type { AdminRoute } from "../route.ts";
import { LETTER_ROUTES } from "./letter_routes.ts";
import { script } from "./script.ts";
import { DRAWINGS } from "./style/drawings.ts";
import { LAYOUT } from "./style/layout.ts";
import { THEME } from "./style/theme.ts";

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Waybill</title>
<link rel="icon" href="dashboard.svg">
<link rel="stylesheet" href="dashboard.css">
<script type="module" src="dashboard.js"></script>
<body><noscript>The dashboard needs JavaScript.</noscript>
`;

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">
<rect width="24" height="24" rx="6" fill="#2f62e0"/>
<path d="M5 8l3.5 8.5L12 10l3.5 6.5L19 8" fill="none" stroke="#fff" stroke-width="2"
  stroke-linecap="round" stroke-linejoin="round"/>
</svg>`;

export const DASHBOARD_ROUTES: AdminRoute[] = [
  asset("/", "text/html", () => PAGE),
  asset("/dashboard.js", "text/javascript", script),
  asset("/dashboard.css", "text/css", () => THEME + LAYOUT + DRAWINGS),
  asset("/dashboard.svg", "image/svg+xml", () => ICON),
  ...LETTER_ROUTES,
];

function asset(path: string, type: string, text: () => string): AdminRoute {
  const headers = {
    "content-type": `${type}; charset=utf-8`,
    "content-security-policy": POLICY,
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-cache",
  };
  return { method: "GET", path, sensitive: false, handle: () => new Response(text(), { headers }) };
}
