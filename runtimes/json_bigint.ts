// The codec `json-bigint`: JSON in which an integer past 2^53 is a BigInt, in both directions.
import { type Codec, json, text } from "../core/codec.ts";
import { hasLongInteger } from "../core/rounded_integers.ts";

let library: Pick<Codec, "encode" | "decode"> | undefined;

/** Works once `loadJsonBigInt` has resolved. */
export const jsonBigInt: Codec = {
  contentType: json.contentType,
  encode: (value) => library!.encode(value),
  // The native parser is several times quicker.
  decode: (payload) => hasLongInteger(payload) ? library!.decode(payload) : json.decode(payload),
};

export async function loadJsonBigInt(): Promise<void> {
  const { parse, stringify } = await import("npm:lossless-json@^4.3.3");
  const decoder = new TextDecoder("utf-8", { fatal: true });
  library ??= {
    encode: (value) => text.encode(stringify(value) ?? ""),
    decode(payload) {
      const source = decoder.decode(payload);
      try {
        // As in `JSON.parse`, the last value of a repeated key counts.
        return parse(source, null, { parseNumber, onDuplicateKey: ({ newValue }) => newValue });
      } catch {
        // The parser's own message quotes the body, which must stay out of logs.
        throw new SyntaxError("it is not valid JSON");
      }
    },
  };
}

function parseNumber(source: string): number | bigint {
  const number = Number(source);
  return Number.isSafeInteger(number) || /[.eE]/.test(source) ? number : BigInt(source);
}
