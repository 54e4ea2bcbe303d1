import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** The path of a file among the public test data, which is kept beside the project. */
export const sharedPath = (name) => fileURLToPath(new URL(`../../../shared/${name}`, import.meta.url));

/** Test options that skip, with the reason, where that file is absent. */
export const needsShared = (name) => ({ skip: existsSync(sharedPath(name)) ? false : `needs ../shared/${name}` });
