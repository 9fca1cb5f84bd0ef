import { clock } from "./format.ts";
import { h, panel, type View } from "./view.ts";

export interface Chart {
  readonly id: string;
  readonly title: string;
  readonly times: number[];
  /** A value for each time; `undefined` where nothing was measured. */
  readonly series: { name: string; colour: string; values: (number | undefined)[] }[];
  readonly format: (value: number | undefined) => string;
}

/** The moment under the pointer, which all charts share. */
export interface Cursor {
  readonly time?: number;
  move(time?: number): void;
}

export function chart({ id, title, times, series, format }: Chart, cursor: Cursor): View {
  const end = times.at(-1) ?? Date.now();
  const span = Math.max(30_000, end - (times[0] ?? end));
  const top = roundUp(Math.max(0, ...series.flatMap(({ values }) => values.map((is) => is ?? 0))));
  const x = (index: number) => Number((300 - (end - times[index]) / span * 300).toFixed(1));
  const y = (value: number) => (100 - value / top * 100).toFixed(1);
  const pointed = times.indexOf(cursor.time ?? NaN);

  const lines = series.map(({ name, colour, values }, place) => {
    const runs: number[][] = [];
    values.forEach((value, index) => {
      if (value === undefined) return;
      if (values[index - 1] === undefined) runs.push([]);
      runs.at(-1)!.push(index);
    });
    const line = (run: number[]) => `M${run.map((at) => `${x(at)},${y(values[at]!)}`).join("L")}h0`;
    const area = (run: number[]) => `${line(run)}V100H${x(run[0])}Z`;
    return h(
      `g.${colour}`,
      { "data-series": name },
      place === 0 && h("path.area", { d: runs.map(area).join("") }),
      h("path.line", { d: runs.map(line).join("") }),
    );
  });
  const strips = times.map((time, index) => {
    const left = index > 0 ? x(index - 1) : x(0);
    const onpointerenter = () => cursor.move(time);
    return h("rect.strip", { x: left, width: x(index) - left, height: 100, onpointerenter });
  });
  const plot = h(
    "svg",
    { viewBox: "0 0 300 100", preserveAspectRatio: "none", onpointerleave: () => cursor.move() },
    h("path.grid", { d: "M0,0H300M0,50H300M0,100H300" }),
    lines,
    h("path.cursor", { d: pointed < 0 ? "" : `M${x(pointed)},0V100` }),
    strips,
  );
  const legend = series.map(({ name, colour, values }) =>
    h(`li.${colour}`, {}, h("span", {}, name), h("b", {}, format(values.at(pointed))))
  );
  const axis = (name: string, labels: string[]) =>
    h(`div.${name}`, {}, labels.map((label) => h("span", {}, label)));
  return panel(
    id,
    title,
    pointed >= 0 && clock(times[pointed]),
    h("ul.legend", {}, legend),
    h(
      "div.plot",
      {},
      axis("values", [top, top / 2, 0].map(format)),
      plot,
      axis("times", [end - span, end].map(clock)),
    ),
  );
}

/** The top of an axis whose half is a round number too. */
export function roundUp(value: number): number {
  if (value <= 0) return 1;
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 3, 4, 6, 8].find((step) => step * power >= value) ?? 10);
}
