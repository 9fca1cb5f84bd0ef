/** The charts and the flow map. */
export const DRAWINGS = `
.legend { display: flex; flex-wrap: wrap; gap: 2px 14px; padding: 0 16px; list-style: none; }
.legend span { display: block; color: var(--quiet); font-size: 11px; }
.plot {
  display: grid; grid-template-columns: auto 1fr; gap: 5px 8px; margin-top: auto; padding: 18px 16px 10px;
  color: var(--quiet); font-size: 10px;
}
.plot svg { width: 100%; height: 104px; overflow: visible; }
.plot path { fill: none; vector-effect: non-scaling-stroke; }
.values, .times { display: flex; justify-content: space-between; }
.values { flex-direction: column; margin: -7px 0; text-align: right; }
.times { grid-column: 2; }
.plot .grid { stroke: var(--rule); }
.plot .cursor { stroke: var(--quiet); }
.plot .line { stroke: var(--tone); stroke-width: 1.6; stroke-linejoin: round; stroke-linecap: round; }
.plot .area { fill: var(--tone); opacity: .1; }
.plot .strip { fill: transparent; }

#flow .scroll { max-height: 560px; }
#flow svg { display: block; width: 100%; min-width: 900px; }
#flow text { fill: var(--text); dominant-baseline: central; font-size: 13px; }
#flow .heading { fill: var(--quiet); font-size: 12px; }
#flow .detail { fill: var(--quiet); font-size: 12px; text-anchor: end; }
#flow .detail tspan { fill: var(--red); }
.node rect { fill: color-mix(in srgb, var(--tone) 8%, var(--panel)); stroke: color-mix(in srgb, var(--tone) 35%, var(--panel)); }
#flow .node .name { font-weight: 550; }
#flow .topic .name { font: 12px var(--mono); }
.edge path { fill: none; stroke: var(--tone); opacity: .25; }
.edge .moving { opacity: .9; stroke-width: 3; stroke-linecap: round; stroke-dasharray: 0 22; }
.node, .edge { transition: opacity .15s; }
.faded { opacity: .18; }
@media (prefers-reduced-motion: no-preference) {
  .edge .moving { animation: travel .9s linear infinite; }
}
@keyframes travel { to { stroke-dashoffset: -22; } }
`;
