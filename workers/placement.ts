import { hashText, partitionOf } from '../src/model/hash.js';

/** Which actor host has the actor with this id. A run lives with its device, so that one commit can change both. */
export const hostOf = (actorId: string, hostCount: number): number => partitionOf(hashText(actorId), hostCount);
