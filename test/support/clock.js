import { SimulatedClock } from '#src/model/simulated-clock.js';

export const simulatedClock = (startMs = 1_800_000_000_000, settle) => new SimulatedClock(startMs, settle);
