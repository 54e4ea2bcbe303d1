/**
 * Serves what can be asked about flows.
 * @module
 */

import * as z from 'zod';
import { segmentName } from '../../fleet/names.js';
import { BinnacleError, excerpt } from '../../model/errors.js';
import { SerialQueue } from '../../model/serial.js';
import { decodeLines, parseJson } from '../../model/text.js';
import { checked } from '../../model/validation.js';
import type { DocumentText } from '../../tdm/definitions/document.js';
import type { FlowApi } from '../fleet-api.js';
import type { SavedDocuments } from '../flows/views.js';
import type { FleetParts } from './fleet-parts.js';
import { reloadOnAllHosts, savedDocuments } from './saving.js';

const documentSchema = z.strictObject({
  name: segmentName.refine((name) => !name.includes('/'), 'must not hold "/"'),
  text: z.string(),
});
const documentsSchema = z.strictObject({ documents: z.array(documentSchema).min(1) });

export function flowApi(parts: FleetParts): FlowApi {
  const { journal, runs, flowCommands, thingEvents } = parts;
  const changes = new SerialQueue();
  const change = (saved: readonly DocumentText[], removed?: string): Promise<SavedDocuments> =>
    changes.run(async () => {
      const outcome = (await savedDocuments(parts)).change(saved, removed);
      await reloadOnAllHosts(parts);
      return outcome;
    });

  return {
    flows: async () => (await savedDocuments(parts)).flows(),
    flowDocuments: async () => (await savedDocuments(parts)).documents(),
    async flowDocument(name) {
      const document = (await savedDocuments(parts)).documents().find((each) => each.name === name);
      if (document) return document;
      throw new BinnacleError(
        'not_found',
        `there is no document ${excerpt(name)}; GET /api/v1/flows/documents lists them`,
      );
    },
    saveFlowDocuments: (body, name) =>
      change(
        name === undefined
          ? checked(documentsSchema, parseJson(body)).documents
          : [checked(documentSchema, { name, text: decodeLines(body, name) })],
      ),
    removeFlowDocument: (name) => change([], name).then(() => {}),
    takeThingEvent(filters, topic, text) {
      runs.checkRoom(1);
      thingEvents.take(filters, topic, text);
      return journal.synced();
    },
    runFlowCommand: (order) => flowCommands.run(order),
    dropFlowCommand: (deviceId, id) => flowCommands.drop(deviceId, id),
  };
}
