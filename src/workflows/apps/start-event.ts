/**
 * What started a run, as the `start` event tells it.
 * @module
 */

import { inputType } from '../../fleet/handset/presses.js';
import { type DeviceRef, deviceUrn } from '../../fleet/targets.js';
import { isObject, type JsonObject } from '../../model/json.js';
import type { Run } from '../run.js';
import { viewCause } from '../run-view.js';

/** The SDKs know nine types. What has none of its own is `other`, with the fields that the API shows. */
function triggerOf({ cause, args }: Run): [type: string, args: JsonObject] {
  switch (cause.type) {
    case 'phrase':
      return ['phrase', { phrase: cause.phrase, spillover: cause.spillover }];
    case 'button':
      return ['button', { action: inputType(cause) }];
    case 'nfc':
      return [
        'nfc',
        { uid: cause.uid, nfc_payload: isObject(cause.payload) ? cause.payload : { content: cause.payload } },
      ];
    case 'http':
    case 'manual':
      return ['http', { args }];
    case 'timer':
      return ['calendar', {}];
    case 'call':
      return ['telephony', {}];
    default:
      return [cause.type === 'event' && cause.code === 'emergency' ? 'emergency' : 'other', viewCause(cause)];
  }
}

export function startEvent(run: Run, device: DeviceRef | undefined): object {
  const [type, args] = triggerOf(run);
  return { trigger: { type, args: { ...args, ...(device && { source_uri: deviceUrn(device) }) } } };
}
