/**
 * Decides which frames of a call's audio a device is sent. The system's buffers would hold minutes of audio, with the
 * device's commands behind it, so pings show how far the device has really read.
 * @module
 */

const MAX_FRAME_BYTES = 16 * 1024;
const MAX_LAG_MS = 1000;
const MAX_UNREAD_BYTES = 512 * 1024;
const PING_EVERY_MS = 200;

export class AudioWindow {
  #sentBytes = 0;
  #readBytes = 0;
  #pingMs = -Infinity;
  #awaitsPong = false;

  /** Returns whether to send the frame. `ping` is given the text of a ping, to be sent before it. */
  admit(bytes: number, nowMs: number, ping: (text: string) => void): boolean {
    const [unreadBytes, sincePingMs] = [this.#sentBytes - this.#readBytes, nowMs - this.#pingMs];
    if (!this.#awaitsPong && (sincePingMs >= PING_EVERY_MS || unreadBytes > MAX_UNREAD_BYTES / 4)) {
      [this.#awaitsPong, this.#pingMs] = [true, nowMs];
      ping(String(this.#sentBytes));
    }
    const isBehind = (this.#awaitsPong && nowMs - this.#pingMs > MAX_LAG_MS) || unreadBytes > MAX_UNREAD_BYTES;
    if (isBehind || bytes > MAX_FRAME_BYTES) return false;
    this.#sentBytes += bytes;
    return true;
  }

  notePong(text: string): void {
    if (!/^\d+$/.test(text)) return;
    this.#readBytes = Math.min(Number(text), this.#sentBytes);
    this.#awaitsPong = false;
  }
}
