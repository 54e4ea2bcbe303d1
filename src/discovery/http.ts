/**
 * Discovery from a URL that answers with a list of groups in JSON.
 * @module
 */

import { groupList, type SourceSection } from '../config/discovery-schema.js';
import { httpSettingsOf } from '../config/http-client-settings.js';
import { excerpt, messageOf } from '../model/errors.js';
import { decodeText } from '../model/text.js';
import { shownUrl, withoutUser } from '../model/urls.js';
import { checked } from '../model/validation.js';
import { HttpClient } from '../net/http-client.js';
import { type Answer, describeAnswer } from '../net/request.js';
import {
  groupOf,
  keepingUnchanged,
  MAX_LISTING_BYTES,
  parseListing,
  pause,
  type Source,
  type TargetGroup,
} from './source.js';

/** Go writes an empty list or map as null. */
const withoutNulls = (key: string, value: unknown): unknown => value ?? (key === '' ? [] : undefined);

function groupsIn(answer: Answer, url: string): TargetGroup[] {
  const type = String(answer.headers['content-type'] ?? '');
  if (!/^application\/json\s*(;|$)/i.test(type))
    throw new Error(`unsupported content type ${excerpt(type)}; it must answer as application/json`);
  const listed = checked(groupList, parseListing(decodeText(answer.body, 'its answer'), withoutNulls));
  return listed.map((group) => groupOf(group, { __meta_url: url }));
}

export function httpSource(section: SourceSection<'http_sd_configs'>): Source {
  const { url, refresh_interval: refreshMs } = section;
  const headers = { accept: 'application/json', 'x-prometheus-refresh-interval-seconds': String(refreshMs / 1000) };
  let groups: readonly TargetGroup[] | undefined;
  return async (means) => {
    const { publish, warn, signal } = means;
    const client = new HttpClient(httpSettingsOf(section));
    for (let last: Buffer | undefined; !signal.aborted; await pause(refreshMs, means)) {
      try {
        const answer = await client.ask({ url, headers, signal, timeoutMs: refreshMs, maxBytes: MAX_LISTING_BYTES });
        if (answer.status !== 200) throw new Error(describeAnswer(answer));
        if (!last?.equals(answer.body))
          publish((groups = keepingUnchanged(groups, groupsIn(answer, withoutUser(url)))));
        last = answer.body;
      } catch (error) {
        warn(`${shownUrl(url)}: ${messageOf(error)}`);
      }
    }
    await client.close();
  };
}
