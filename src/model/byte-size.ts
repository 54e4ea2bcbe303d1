/** Reads a size such as `512MB`. As in Prometheus, a kilobyte is 1,024 bytes. */
export function parseByteSize(text: string): number | undefined {
  const [, amount, prefix] = /^(\d+(?:\.\d+)?)(?:([KMGTP])i?)?B$/.exec(text === '0' ? '0B' : text) ?? [];
  return amount === undefined ? undefined : Math.floor(Number(amount) * 1024 ** ' KMGTP'.indexOf(prefix ?? ' '));
}
