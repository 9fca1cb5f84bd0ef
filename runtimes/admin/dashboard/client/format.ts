/** Three significant digits, or a dash for what is not known. */
export function figure(value: number | undefined): string {
  if (value === undefined) return "–";
  if (value >= 999_500) return `${figure(value / 1e6)}M`;
  if (value >= 9_995) return `${figure(value / 1e3)}k`;
  if (value >= 1_000) return Math.round(value).toLocaleString("en");
  return String(Number(value < 1 ? value.toFixed(2) : value.toPrecision(3)));
}

export function perSecond(value: number | undefined): string {
  return value === undefined ? "–" : `${figure(value)}/s`;
}

export function duration(milliseconds: number | undefined): string {
  if (milliseconds === undefined) return "–";
  const units = [["min", 60_000], ["s", 1000]] as const;
  const [unit, length] = units.find(([, length]) => milliseconds >= length) ?? ["ms", 1];
  return `${figure(milliseconds / length)} ${unit}`;
}

export function size(bytes: number | undefined): string {
  if (bytes === undefined) return "–";
  const units = [["GB", 1e9], ["MB", 1e6], ["kB", 1e3]] as const;
  const [unit, length] = units.find(([, length]) => bytes >= length) ?? ["B", 1];
  return `${figure(length === 1 ? Math.round(bytes) : bytes / length)} ${unit}`;
}

export function clock(time: number | string): string {
  return new Date(time).toLocaleTimeString("en-GB");
}

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

export function age(milliseconds: number): string {
  const [seconds, minutes, hours, days] = [1, 60, 3600, 86_400]
    .map((length) => Math.floor(milliseconds / 1000 / length));
  if (days > 0) return `${days} d ${hours % 24} h`;
  if (hours > 0) return `${hours} h ${minutes % 60} min`;
  return minutes > 0 ? `${minutes} min` : `${seconds} s`;
}
