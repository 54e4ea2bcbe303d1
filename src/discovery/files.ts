/**
 * Discovery from files of JSON or YAML, which are read again when their folder changes.
 * @module
 */

import { type FSWatcher, statSync, watch } from 'node:fs';
import { basename, dirname } from 'node:path';
import { groupList, type SourceSection } from '../config/discovery-schema.js';
import { findFiles } from '../config/file-patterns.js';
import { YamlFile } from '../config/yaml-file.js';
import { SECOND_MS } from '../model/duration.js';
import { badData, messageOf } from '../model/errors.js';
import { decodeText } from '../model/text.js';
import { readBytes } from '../model/text-files.js';
import { validate } from '../model/validation.js';
import { groupOf, keepingUnchanged, pause, type Source, type SourceMeans, type TargetGroup } from './source.js';

/** A writer gets this long to finish, and a busy folder causes no more looks than one in this time. */
const SETTLE_MS = 100;
/** Some file systems tell of no change, and a folder may be missing or replaced. */
const LOOK_EVERY_MS = 5 * SECOND_MS;

/** JSON is YAML too, but is read a hundred times as fast by itself. Faults are left to YAML, which knows their place. */
function readQuickly(text: string): Parameters<typeof groupOf>[0][] | undefined {
  try {
    const result = validate(groupList, JSON.parse(text));
    return 'value' in result ? result.value : undefined;
  } catch {
    return undefined;
  }
}

export function readTargetFile(path: string): TargetGroup[] {
  const bytes = readBytes(path);
  const text = decodeText(bytes, path);
  if (/\.json$/i.test(path) && text.trim() === '') throw badData(`${path} is empty; for no targets, write []`);
  const listed = readQuickly(text) ?? new YamlFile(path, bytes).readList(groupList);
  return listed.map((group) => groupOf(group, { __meta_filepath: path }));
}

/** Signs in the name of a folder are no wildcards. */
export const targetFilesOf = ({ files }: SourceSection<'file_sd_configs'>): Set<string> =>
  new Set(files.flatMap((pattern) => (pattern ? findFiles(basename(pattern), dirname(pattern)) : [])));

function versionOf(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return [ino, size, mtimeMs, ctimeMs].join();
  } catch (error) {
    return messageOf(error);
  }
}

function watchFolder(folder: string, onChange: () => void): FSWatcher | undefined {
  try {
    return watch(folder, onChange).on('error', onChange);
  } catch {
    return undefined;
  }
}

interface KnownFile {
  readonly version: string;
  readonly readAtMs: number;
  /** None if it has never been read without a fault. */
  readonly groups: readonly TargetGroup[] | undefined;
}

export function fileSource(section: SourceSection<'file_sd_configs'>): Source {
  const { files, refresh_interval: refreshMs } = section;
  const patterns = files.flatMap((pattern) => pattern ?? []);
  let known: Map<string, KnownFile> | undefined;
  let hasAnswered = false;

  /** A file with a fault keeps the targets that it had. */
  function read(path: string, { warn, clock }: SourceMeans): KnownFile {
    const [version, readAtMs, last] = [versionOf(path), clock.now(), known?.get(path)];
    if (last?.version === version && readAtMs - last.readAtMs < refreshMs) return last;
    try {
      return { version, readAtMs, groups: keepingUnchanged(last?.groups, readTargetFile(path)) };
    } catch (error) {
      warn(messageOf(error));
      return { version, readAtMs, groups: last?.groups };
    }
  }

  function look(means: SourceMeans): void {
    const paths = targetFilesOf(section);
    const [before, now] = [known, new Map([...paths].map((path) => [path, read(path, means)]))];
    const lists = [...now.values()].map(({ groups }) => groups);
    // Until a file can be read, the targets from before a worker's restart are the last good ones.
    hasAnswered ||= lists.length === 0 || lists.some(Boolean);
    known = now;
    if (!hasAnswered) return;
    if (before?.size !== now.size || [...now].some(([path, { groups }]) => before.get(path)?.groups !== groups))
      means.publish(lists.flatMap((groups) => groups ?? []));
  }

  return async (means) => {
    const { clock, signal } = means;
    let woken: AbortController;
    const wake = (): void => woken.abort();
    signal.addEventListener('abort', wake);
    while (!signal.aborted) {
      woken = new AbortController();
      const watchers = [...new Set(patterns.map(dirname))].map((folder) => watchFolder(folder, wake));
      try {
        look(means);
        await pause(Math.min(refreshMs, LOOK_EVERY_MS), { clock, signal: woken.signal });
      } finally {
        for (const watcher of watchers) watcher?.close();
      }
      await pause(SETTLE_MS, { clock, signal });
    }
  };
}
