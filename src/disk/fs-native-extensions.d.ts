declare module 'fs-native-extensions' {
  /** Takes an exclusive lock on an open file, and returns whether it was free. */
  export function tryLock(fd: number): boolean;
}
