/**
 * The range functions that go through all of a series' samples at once.
 * @module
 */

export { coverage, extrapolatedChanges } from './windows/extrapolation';
export { edges, kinds, layOut, newTimes, results, setWindows, takeTimes, values } from './windows/series';
export { slidingChanges, slidingExtremes, slidingSums, slidingVariances } from './windows/sliding';
