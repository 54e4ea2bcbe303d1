/** The first byte of a binary frame of audio. No message starts with it, in either encoding. */
export const AUDIO_MARK = 1;
