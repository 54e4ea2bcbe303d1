/**
 * Finds the value of one rank without sorting all the others.
 * @module
 */

const middleOf = (a: number, b: number, c: number): number => Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));

/** Moves the numbers of `from..to` that are below `limit`, or at most that, to the front. Returns where they end. */
function partition(numbers: Float64Array, from: number, to: number, limit: number, orEqual: boolean): number {
  let end = from;
  for (let i = from; i < to; i++) {
    // Always swapping is quicker than a branch that cannot be predicted.
    const number = numbers[i]!;
    numbers[i] = numbers[end]!;
    numbers[end] = number;
    end += orEqual ? Number(number <= limit) : Number(number < limit);
  }
  return end;
}

/** Reorders `numbers[from..to)`, which has no NaN, so that none before `rank` is above it and none after is below it. */
export function selectRank(numbers: Float64Array, from: number, to: number, rank: number): void {
  let [low, high] = [from, to];
  // Some orders would take quadratic time.
  for (let triesLeft = 64; high - low > 1; triesLeft--) {
    if (triesLeft === 0) return void numbers.subarray(low, high).sort();
    const pivot = middleOf(numbers[low]!, numbers[(low + high) >>> 1]!, numbers[high - 1]!);
    const below = partition(numbers, low, high, pivot, false);
    if (rank < below) {
      high = below;
    } else if (below > low) {
      low = below;
    } else {
      low = partition(numbers, low, high, pivot, true);
      if (rank < low) return;
    }
  }
}
