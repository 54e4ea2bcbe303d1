// A worker that dies in whichever way it is asked to.
import { threadId } from 'node:worker_threads';
import { lifeline } from '#workers/threads/lifeline.js';

const never = new Promise(() => {});

export default lifeline(({ refusal }) => {
  if (refusal) throw new Error(refusal);
  return {
    threadId: () => threadId,
    throwLater() {
      setTimeout(() => {
        throw new Error('thrown in a timer');
      });
      return never;
    },
    rejectLater: () => (Promise.reject(new Error('unhandled')), never),
    exit: () => process.exit(3),
    spin() {
      for (;;);
    },
    stop() {},
  };
});
