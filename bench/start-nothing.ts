// The runtime by itself, to compare start.ts with.
