// A copy of this package ignores an SDK that was registered through an older minor version, and
// Deno's built-in one registers as 1.9. So a later version here would silently trace nothing.
export {
  type Attributes,
  type Context,
  context,
  isSpanContextValid,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  type SpanOptions,
  SpanStatusCode,
  trace,
} from "npm:@opentelemetry/api@~1.9.0";
