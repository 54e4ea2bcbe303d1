/**
 * Finds the route for a request.
 * @module
 */

import { badData, BinnacleError, excerpt } from '../model/errors.js';
import { failure, type Reply, withHeaders } from './reply.js';
import type { Request } from './request.js';

export interface Route {
  /** `GET` includes `HEAD`. */
  readonly methods: readonly string[];
  /** `:name` stands for any one segment, and a last `*name` for one or more. */
  readonly path: string;
  /** How errors are answered; JSON unless given. */
  readonly errors?: 'text';
  readonly handle: (request: Request) => Reply | Promise<Reply>;
}

function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw badData(`${excerpt(segment)} in the path is not valid percent-encoding`);
  }
}

export class Router {
  readonly #exact = new Map<string, Route[]>();
  readonly #patterns: { pattern: RegExp; routes: Route[] }[] = [];

  constructor(routes: readonly Route[]) {
    for (const path of new Set(routes.map((route) => route.path))) {
      const sharing = routes.filter((route) => route.path === path);
      const pattern = path.replace(/:\w+/g, '([^/]+)').replace(/\*\w+$/, '(.+)');
      if (pattern === path) this.#exact.set(path, sharing);
      else this.#patterns.push({ pattern: new RegExp(`^${pattern}$`), routes: sharing });
    }
  }

  /** Never rejects. `onInternalError` hears of the errors that are Binnacle's own fault. */
  async answer(request: Request, onInternalError: (error: unknown) => void): Promise<Reply> {
    let format: 'json' | 'text' = request.path.startsWith('/api/') ? 'json' : 'text';
    try {
      const routes = this.#exact.get(request.path) ?? this.#matchPattern(request);
      const method = request.method === 'HEAD' ? 'GET' : request.method;
      const route = routes.find(({ methods }) => methods.includes(method));
      if (!route) {
        const allow = routes.flatMap(({ methods }) => methods).join(', ');
        const error = new BinnacleError('method_not_allowed', `this route takes ${allow}, not ${request.method}`);
        return withHeaders(failure(error, format), { allow });
      }
      format = route.errors ?? 'json';
      return await route.handle(request);
    } catch (error) {
      const reply = failure(error, format);
      if (reply.status === 500) onInternalError(error);
      return reply;
    }
  }

  #matchPattern(request: Request): Route[] {
    const { path } = request;
    for (const { pattern, routes } of this.#patterns) {
      const match = pattern.exec(path);
      if (!match) continue;
      request.parameters = match.slice(1).map(decodeSegment);
      return routes;
    }
    throw new BinnacleError('not_found', `there is no route ${excerpt(path)}`);
  }
}
