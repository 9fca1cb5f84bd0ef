// The codec `json-bigint`: JSON in which an integer past 2^53 is a BigInt, in both directions.
import { type Codec, json, jsonText, parseJson, text } from "../core/codec.ts";
import { hasLongInteger } from "../core/rounded_integers.ts";

let library: { stringify(value: unknown): string | undefined; parse(source: string): unknown };

/** Works once `loadJsonBigInt` has resolved. */
export const jsonBigInt: Codec = {
  contentType: json.contentType,
  encode: (value) => text.encode(library.stringify(value) ?? ""),
  decode(payload) {
    if (payload.length === 0) return undefined;
    const source = jsonText(payload);
    // The native parser is several times quicker.
    return parseJson(source, hasLongInteger(payload, source) ? library.parse : JSON.parse);
  },
};

export async function loadJsonBigInt(): Promise<void> {
  const { parse, stringify } = await import("npm:lossless-json@^4.3.3");
  library ??= {
    stringify,
    // As in `JSON.parse`, the last value of a repeated key counts.
    parse: (source) => parse(source, null, { parseNumber, onDuplicateKey: (key) => key.newValue }),
  };
}

function parseNumber(source: string): number | bigint {
  const number = Number(source);
  return Number.isSafeInteger(number) || /[.eE]/.test(source) ? number : BigInt(source);
}
