// The life of one span, whatever it is about.
import { messageOf, WaybillError } from "../../core/errors.ts";
import { isPending } from "../../core/eventually.ts";
import { type Context, context, isSpanContextValid, propagation } from "./api.ts";
import { type Span, type SpanOptions, SpanStatusCode, trace } from "./api.ts";

/** Runs `work` with a new span active, which ends when its outcome is known. */
export function inSpan<T>(
  name: string,
  options: SpanOptions,
  parent: Context,
  work: (inside: Context, span: Span) => T,
): T {
  // Asked for each time, since a service's module may register its SDK after the bus is planned.
  const span = trace.getTracer("waybill").startSpan(name, options, parent);
  const inside = trace.setSpan(parent, span);
  try {
    const outcome = context.with(inside, work, undefined, inside, span);
    if (!isPending(outcome)) span.end();
    else outcome.then(() => span.end(), (error: unknown) => endFailed(span, error));
    return outcome;
  } catch (error) {
    endFailed(span, error);
    throw error;
  }
}

/** Undefined where `inside` belongs to no trace, as when no SDK is registered. */
export function traceIdIn(inside: Context): string | undefined {
  const ids = trace.getSpanContext(inside);
  return ids && isSpanContextValid(ids) ? ids.traceId : undefined;
}

/** The headers that let a receiver continue from `inside`. */
export function headersFor(inside: Context): Record<string, string> {
  const headers = {};
  propagation.inject(inside, headers);
  return headers;
}

function endFailed(span: Span, error: unknown): void {
  const message = messageOf(error);
  const name = error instanceof Error ? error.name : "_OTHER";
  span.setAttribute("error.type", error instanceof WaybillError ? error.code : name);
  span.recordException(error instanceof Error ? error : message);
  span.setStatus({ code: SpanStatusCode.ERROR, message });
  span.end();
}
