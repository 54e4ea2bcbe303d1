/** An object's methods, wherever it lives: in this thread, in another, or on another machine. */
export interface Caller<T extends Api<T>> {
  call<Method extends keyof T & string>(
    method: Method,
    args: Parameters<T[Method]>,
  ): Promise<Awaited<ReturnType<T[Method]>>>;
}

/** An object whose members are all functions. */
export type Api<T> = { [Method in keyof T]: (...args: never[]) => unknown };

export const localCaller = <T extends Api<T>>(target: () => T): Caller<T> => ({
  call: async (method, args): Promise<never> => (await target()[method](...args)) as never,
});
