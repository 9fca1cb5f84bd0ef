/** Where the panels go, and the lists inside them. */
export const LAYOUT = `
.top {
  display: flex; flex-wrap: wrap; align-items: center; gap: 8px 14px; padding: 10px 20px;
  min-height: 52px; background: var(--panel); border-bottom: 1px solid var(--rule);
}
.top img { width: 24px; height: 24px; margin-right: -5px; }
.top h1 { font-size: 16px; font-weight: 650; letter-spacing: -.02em; }
.top .aside { margin-left: auto; }
main { display: grid; gap: 12px; max-width: 1720px; margin: auto; padding: 16px 20px; }
main > *, .row > * { min-width: 0; }
main.stale .row, main.stale > .panel { opacity: .55; }
.row { display: grid; gap: 12px; grid-template-columns: repeat(var(--columns), 1fr); }
.tiles { --columns: 6; }
.charts { grid-template-columns: 1fr 1fr 1.2fr 1fr; }
.charts .panel { display: flex; flex-direction: column; }
.halves { --columns: 2; }
@media (max-width: 1100px) { .tiles { --columns: 3; } .charts { grid-template-columns: 1fr 1fr; } .halves { --columns: 1; } }
@media (max-width: 620px) { .tiles { --columns: 2; } .charts { grid-template-columns: 1fr; } }

.panel, .tile { background: var(--panel); border: 1px solid var(--rule); border-radius: 10px; }
.panel { overflow: hidden; }
.panel > header {
  display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between;
  gap: 8px; padding: 12px 16px 8px;
}
h2 { font-size: 13px; font-weight: 600; }
.aside { display: flex; flex-wrap: wrap; align-items: center; gap: 6px; color: var(--quiet); font-size: 12px; }
.tile { padding: 11px 16px; }
.tile dt { color: var(--quiet); font-size: 12px; }
.tile dd { font-size: 23px; font-weight: 600; letter-spacing: -.025em; color: var(--tone, inherit); }
.note { padding: 6px 16px 14px; color: var(--quiet); overflow-wrap: anywhere; }
.note code { color: var(--text); }
.scroll > pre { margin: 0 16px 16px; }
.alerts { display: grid; gap: 6px; }
.alerts:empty { display: none; }
.alert {
  padding: 10px 16px; border-radius: 10px; color: var(--red); overflow-wrap: anywhere;
  background: color-mix(in srgb, var(--red) 10%, transparent);
}
form { display: flex; gap: 8px; padding: 0 16px 16px; }
form input { flex: 1; min-width: 0; }

.letters > header { display: flex; align-items: center; justify-content: space-between; padding: 6px 16px; min-height: 36px; background: var(--raised); }
.letter { display: flex; align-items: start; gap: 6px; padding: 8px 16px; border-top: 1px solid var(--rule); }
.letter details { flex: 1; min-width: 0; }
.letter summary { cursor: pointer; overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
.letter summary::marker { color: var(--quiet); }
.letter summary small { display: block; padding-left: 14px; font-size: 12px; color: var(--quiet); overflow: hidden; text-overflow: ellipsis; }
.letter pre { margin-top: 8px; }
.letter > button { margin-top: 4px; }
.entry { display: grid; grid-template-columns: auto 5ch 1fr; gap: 10px; padding: 3px 16px; font: 12px/1.5 var(--mono); overflow-wrap: anywhere; }
.entry:last-child { margin-bottom: 10px; }
.entry:hover { background: var(--raised); }
#logs .scroll, #dead-letters .scroll { max-height: 304px; }
`;
