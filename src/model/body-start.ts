/**
 * Reads as much of another program's answer as may be kept.
 * @module
 */

/** Stops reading once the body is over `maxBytes`. */
export async function readStart(
  body: AsyncIterable<Buffer>,
  maxBytes: number,
): Promise<{ text: string; truncated: boolean }> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    chunks.push(chunk);
    if ((size += chunk.length) > maxBytes) break;
  }
  return { text: Buffer.concat(chunks).toString('utf8', 0, maxBytes), truncated: size > maxBytes };
}
