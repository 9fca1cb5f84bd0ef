// The MessagePack codec. Dates are the standard timestamp, and bytes are `bin`.
import { type Codec, MSGPACK_TYPE } from "../core/codec.ts";

/**
 * The extension type of a BigInt, as decimal text. It is for those that a plain integer would turn
 * into a number, and those past 64 bits.
 */
const BIGINT = 0;

let library: Pick<Codec, "encode" | "decode"> | undefined;

/** Works once `loadMsgpack` has resolved. */
export const msgpack: Codec = {
  contentType: MSGPACK_TYPE,
  encode: (value) => loaded().encode(value),
  decode: (payload) => payload.length === 0 ? undefined : loaded().decode(payload),
};

function loaded(): NonNullable<typeof library> {
  if (library) return library;
  throw new Error(`MessagePack is not loaded; give a route "codec: msgpack"`);
}

export async function loadMsgpack(): Promise<void> {
  const pack = await import("npm:@msgpack/msgpack@^3.1.3");
  const extensionCodec = new pack.ExtensionCodec();
  extensionCodec.register({
    type: pack.EXT_TIMESTAMP,
    encode(value) {
      // The library would send an invalid Date as the start of 1970.
      if (value instanceof Date && isNaN(value.getTime())) {
        throw new RangeError("a Date is invalid");
      }
      return pack.encodeTimestampExtension(value);
    },
    decode: pack.decodeTimestampExtension,
  });
  let metInteger64 = false;
  extensionCodec.register({
    type: BIGINT,
    encode(value) {
      if (typeof value !== "bigint") return null;
      metInteger64 ||= isInteger64(value);
      return digitsOf(value);
    },
    // Boxed, so that `settleIntegers` can tell it from a plain 64-bit integer.
    decode: (digits) => Object(parseBigInt(new TextDecoder().decode(digits))),
  });
  const encoder = new pack.Encoder({ extensionCodec, ignoreUndefined: true });
  const encoder64 = new pack.Encoder({ extensionCodec, ignoreUndefined: true, useBigInt64: true });

  /** With `useBigInt64` the library cuts any BigInt to 64 bits, and a number past 32 is a float. */
  function forEncoder64(value: unknown): unknown {
    if (typeof value === "number") {
      const isLong = Number.isSafeInteger(value) && (value >= 2 ** 32 || value < -(2 ** 31));
      return isLong ? BigInt(value) : value;
    }
    if (typeof value === "bigint") {
      return isInteger64(value) ? value : new pack.ExtData(BIGINT, digitsOf(value));
    }
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
    if (value instanceof Date || value instanceof pack.ExtData) return value;
    if (Array.isArray(value)) return value.map(forEncoder64);
    return Object.fromEntries(Object.entries(value).map(([key, one]) => [key, forEncoder64(one)]));
  }

  const decoder = new pack.Decoder({ extensionCodec, useBigInt64: true });
  library ??= {
    encode(value) {
      metInteger64 = false;
      const payload = encoder.encode(value);
      return metInteger64 ? encoder64.encode(forEncoder64(value)) : payload;
    },
    // Nested bytes are views of the input, so each reader decodes a copy of its own.
    decode: (payload) => settleIntegers(decoder.decode(new Uint8Array(payload))),
  };
}

/** Whether it fits one of MessagePack's integers, and would be read back from that as a BigInt. */
function isInteger64(value: bigint): boolean {
  return !Number.isSafeInteger(Number(value)) && value >= -(2n ** 63n) && value < 2n ** 64n;
}

function digitsOf(value: bigint): Uint8Array {
  return new TextEncoder().encode(`${value}`);
}

function parseBigInt(digits: string): bigint {
  if (/^-?\d+$/.test(digits)) return BigInt(digits);
  // BigInt's own error would quote the body, which must stay out of logs.
  throw new SyntaxError(`extension type ${BIGINT} must hold a whole number in decimal`);
}

/** A plain integer is a number where that loses nothing, and a BigInt where it would. */
function settleIntegers(value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return value;
  if (value instanceof BigInt) return value.valueOf();
  if (Array.isArray(value)) return value.map(settleIntegers);
  const fields = value as Record<string, unknown>;
  for (const key in fields) fields[key] = settleIntegers(fields[key]);
  return fields;
}
