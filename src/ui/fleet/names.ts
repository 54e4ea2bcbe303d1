import { useApi } from '../api.js';

/** A model, a group or a kind of presence, with its number of devices. */
export interface Counted {
  readonly name: string;
  readonly devices: number;
}

export const useNames = (of: 'models' | 'groups' | 'workflows'): string[] =>
  useApi<{ name: string }[]>(of).data?.map(({ name }) => name) ?? [];
