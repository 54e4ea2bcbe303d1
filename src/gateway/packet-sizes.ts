/**
 * Follows the lengths of the MQTT packets in a stream. aedes has no limit of its own, and would gather 256 MB.
 * @module
 */

const MORE_DIGITS = 0x80;

export class PacketSizes {
  /** Of the current packet's content. */
  #bytesLeft = 0;
  /** How many bytes of the current packet's header have been read: its type, then the digits of its length. */
  #headerBytes = 0;
  #length = 0;

  /** Returns the largest length that a packet in this chunk announces, or is sure to exceed. */
  read(chunk: Uint8Array): number {
    let largest = 0;
    for (let at = 0; at < chunk.length;) {
      if (this.#bytesLeft > 0) {
        const skipped = Math.min(this.#bytesLeft, chunk.length - at);
        this.#bytesLeft -= skipped;
        at += skipped;
        continue;
      }
      const byte = chunk[at++]!;
      if (this.#headerBytes++ === 0) continue;
      this.#length += (byte % MORE_DIGITS) * MORE_DIGITS ** (this.#headerBytes - 2);
      largest = Math.max(largest, this.#length);
      if (byte < MORE_DIGITS) [this.#bytesLeft, this.#headerBytes, this.#length] = [this.#length, 0, 0];
    }
    return largest;
  }
}
