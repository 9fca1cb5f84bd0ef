// A copy of this package ignores an SDK that was registered through an older minor version, but
// works with a newer one. So this asks for an old one, and a later one would lose users' SDKs.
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
