/** Colours, type and the plain elements. Light or dark follows the system. */
export const THEME = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f5f6f8, #0c0f14);
  --panel: light-dark(#ffffff, #141820);
  --raised: light-dark(#f5f6f9, #1b202a);
  --rule: light-dark(#e3e6ec, #262c38);
  --text: light-dark(#161b26, #e7eaf0);
  --quiet: light-dark(#5f6979, #929cad);
  --blue: light-dark(#2f62e0, #6b9bff);
  --green: light-dark(#0c8560, #3ecf9a);
  --amber: light-dark(#b06a00, #f2b24c);
  --red: light-dark(#d12f45, #ff7080);
  --violet: light-dark(#8248dc, #b592ff);
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
.blue { --tone: var(--blue); }
.green, .good { --tone: var(--green); }
.amber, .warn { --tone: var(--amber); }
.red, .bad { --tone: var(--red); }
.violet { --tone: var(--violet); }
.plain { --tone: var(--quiet); }

* { box-sizing: border-box; }
body {
  margin: 0; background: var(--page); color: var(--text);
  font: 13px/1.45 Inter, system-ui, sans-serif; font-variant-numeric: tabular-nums;
}
h1, h2, p, ul, dl, dd, pre { margin: 0; padding: 0; }
b { font-weight: 600; }
code, pre { font: 12px/1.5 var(--mono); }
pre {
  padding: 10px 12px; border-radius: 6px; background: var(--raised);
  white-space: pre-wrap; overflow-wrap: anywhere; max-height: 240px; overflow: auto;
}
:focus-visible { outline: 2px solid var(--blue); outline-offset: 1px; }
button, input {
  font: inherit; color: inherit; padding: 4px 11px; white-space: nowrap;
  border: 1px solid var(--rule); border-radius: 6px; background: var(--panel);
}
button { cursor: pointer; font-weight: 500; }
button:hover { border-color: var(--quiet); }
button:disabled { opacity: .5; cursor: default; }
button.primary { background: var(--blue); border-color: var(--blue); color: var(--panel); }
button[aria-pressed=true] {
  color: var(--blue); border-color: var(--blue);
  background: color-mix(in srgb, var(--blue) 10%, transparent);
}
.scroll { overflow: auto; max-height: 420px; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 7px 8px; text-align: left; white-space: nowrap; }
th {
  position: sticky; top: 0; padding-top: 0; background: var(--panel);
  color: var(--quiet); font-size: 12px; font-weight: 500;
}
td { border-top: 1px solid var(--rule); }
:is(th, td):first-child { padding-left: 16px; }
:is(th, td):last-child { padding-right: 16px; }
.number { text-align: right; }
.quiet { color: var(--quiet); }
.toned { color: var(--tone); }
.badge {
  padding: 2px 9px; border-radius: 99px; font-size: 12px; font-weight: 500; white-space: nowrap;
  color: var(--tone); background: color-mix(in srgb, var(--tone) 12%, transparent);
}
.badge::before, .legend span::before {
  content: ""; display: inline-block; width: 7px; height: 7px; margin: 0 6px 1px 0;
  border-radius: 50%; background: var(--tone);
}
`;
