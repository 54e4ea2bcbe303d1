/**
 * The daemon's flags that start with `--web`.
 * @module
 */

import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { AllowedOrigins } from '../http/cors.js';
import type { Switches } from '../http/operation-routes.js';
import type { Receivers } from '../http/push-routes.js';
import type { ListenAddress } from '../model/listening.js';
import { compileMatcher } from '../model/matcher.js';
import { WRITE_MESSAGES } from '../model/remote.js';
import { address, anyText, type Flags, oneOf, path, type ValueKind } from './flags.js';

export interface WebOptions {
  readonly listenAddresses: readonly ListenAddress[];
  readonly webConfigFile: string | undefined;
  readonly switches: Switches;
  readonly receivers: Receivers;
  readonly allowedOrigins: AllowedOrigins;
  readonly externalUrl: string | undefined;
  /** Empty, or with a slash at its start and none at its end. */
  readonly routePrefix: string;
  readonly pageTitle: string;
  readonly printsLink: boolean;
  readonly consoles: { readonly templatesPath: string; readonly librariesPath: string };
  readonly assetsPath: string | undefined;
}

/** A path alone, as is often given behind a proxy, stands for that path at the daemon's own address. */
const webUrl: ValueKind<string> = {
  placeholder: 'url',
  expected: 'a URL such as https://metrics.example.org/prometheus',
  parse: (text) =>
    /^(https?:\/\/[^?#]+|\/[^?#]*|)$/.test(text) && URL.canParse(text, 'http://host')
      ? text.replace(/\/+$/, '')
      : undefined,
};

const prefixOf = (url: string): string => new URL(url, 'http://host').pathname.replace(/\/+$/, '');

const prefix: ValueKind<string> = {
  placeholder: 'path',
  expected: 'a path such as /prometheus',
  parse: (text) => (/[?#]|:\/\//.test(text) ? undefined : prefixOf(text.replace(/^[/\\]*/, '/'))),
};

const origins: ValueKind<AllowedOrigins> = {
  placeholder: 'regex',
  expected: 'a regular expression in RE2 syntax',
  parse(value) {
    try {
      return value === '.*' ? '*' : compileMatcher({ name: 'origin', operator: '=~', value });
    } catch {
      return undefined;
    }
  },
};

export function declareWebFlags(flags: Flags): () => WebOptions {
  const listenAddresses = flags.repeated('web.listen-address', address, 'where to serve HTTP', ['127.0.0.1:9090']);
  const webConfigFile = flags.optional('web.config.file', anyText('path'), 'a file that turns on TLS or passwords');
  const lifecycle = flags.switch('web.enable-lifecycle', 'allow reload and shutdown over HTTP');
  const adminApi = flags.switch('web.enable-admin-api', 'allow the routes under /api/v1/admin');
  const remoteWrite = flags.switch('web.enable-remote-write-receiver', 'accept remote write at /api/v1/write');
  const writeMessages = flags.repeated(
    'web.remote-write-receiver.accepted-protobuf-messages',
    { ...oneOf(...WRITE_MESSAGES), placeholder: 'message' },
    'the versions of remote write to accept',
    WRITE_MESSAGES,
  );
  const takesOtlp = flags.switch('web.enable-otlp-receiver', 'accept OTLP metrics at /api/v1/otlp/v1/metrics');
  const allowedOrigins = flags.value('web.cors.origin', origins, 'the origins whose pages may call the API', '.*');
  const externalUrl = flags.optional(
    'web.external-url',
    webUrl,
    'the URL in links to this daemon (default: its address)',
  );
  const routePrefix = flags.optional(
    'web.route-prefix',
    prefix,
    'what all routes start with (default: the path of --web.external-url)',
  );
  const pageTitle = flags.value('web.page-title', anyText('title'), 'the title of the web interface', 'Binnacle');
  const printsLink = flags.switch('web.print-link', 'print a link that signs in to the web interface, once');
  const templatesPath = flags.value('web.console.templates', path, 'the folder served at /consoles/', 'consoles');
  const librariesPath = flags.value(
    'web.console.libraries',
    path,
    "the folder of consoles' .lib files",
    'console_libraries',
  );
  const assetsPath = flags.optional('web.user-assets', anyText('path'), 'a folder of static files to serve at /user/');

  return () => ({
    listenAddresses: listenAddresses(),
    webConfigFile: webConfigFile() || undefined,
    switches: { lifecycle: lifecycle(), adminApi: adminApi() },
    receivers: { writeMessages: remoteWrite() ? writeMessages() : [], takesOtlp: takesOtlp() },
    allowedOrigins: allowedOrigins(),
    externalUrl: externalUrl() || undefined,
    routePrefix: routePrefix() ?? prefixOf(externalUrl() ?? ''),
    pageTitle: pageTitle(),
    printsLink: printsLink(),
    consoles: { templatesPath: templatesPath(), librariesPath: librariesPath() },
    assetsPath: assetsPath() || undefined,
  });
}

const FOLDER_FLAGS = ['web.console.templates', 'web.console.libraries', 'web.user-assets'];

/** Each is read when it is asked for, so one may still come. */
export const missingFolders = (command: Command): string[] =>
  command.options.flatMap((option) => {
    const isGiven = command.getOptionValueSource(option.attributeName()) === 'cli';
    const folder =
      isGiven && FOLDER_FLAGS.includes(option.name()) && String(command.getOptionValue(option.attributeName()));
    return folder && !existsSync(folder) ? `${option.long}: there is no folder ${folder}` : [];
  });
