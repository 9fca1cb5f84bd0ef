// What one_call.ts is held against.
