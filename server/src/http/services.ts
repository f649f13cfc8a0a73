import type { AuditEntry } from '@countersign/shared';
import type { FastifyRequest } from 'fastify';
import type { Authenticator } from '../auth/authenticator.js';
import type { Config } from '../config/schema.js';
import type { Principal } from '../core/approver.js';
import type { Environment } from '../core/environment.js';
import type { Refusal } from '../core/refusal.js';
import type { Delegation } from '../delegation/delegation.js';
import type { Limits } from '../limits/limits.js';
import type { Links } from '../links/links.js';
import type { Metrics } from '../metrics/metrics.js';
import type { Gate } from '../pipeline/gate.js';
import type { Caller, Pipeline } from '../pipeline/pipeline.js';
import type { RefusalTally } from '../pipeline/refusal-tally.js';
import type { Policy } from '../policy/policy.js';
import type { Slots } from '../slots/slots.js';
import type { Targets } from '../targets/targets.js';

/** What routes work with. */
export interface Services {
  readonly config: Config;
  readonly environment: Environment;
  readonly authenticator: Authenticator;
  /** The embedder's `authenticate`, guarded. */
  readonly hostLogin: ((request: FastifyRequest) => Promise<Principal>) | undefined;
  /** Empty, or a path without a final slash. */
  readonly basePath: string;
  readonly delegation: Delegation;
  readonly links: Links;
  readonly slots: Slots;
  readonly limits: Limits;
  readonly gate: Gate;
  readonly pipeline: Pipeline;
  readonly targets: Targets;
  readonly tally: RefusalTally;
  readonly metrics: Metrics;
  readonly onFault: (refusal: Refusal) => void;
  /** What must hold for the server to sign, by name. Each rejects while it does not. */
  readonly readiness: Readonly<Record<string, () => Promise<void> | undefined>>;
  /** The rule file in force, if there is one. */
  readonly policy: () => Policy | undefined;
  /** Aborts when the server starts to drain, so that open streams can end. */
  readonly closing: AbortSignal;
}

declare module 'fastify' {
  interface FastifyRequest {
    /** Set on the routes behind authentication. */
    caller: Caller;
    /** Set on the signing routes, once no hook has answered in the handler's place. */
    reachedHandler: boolean;
    /** Gives the body's bytes back to the budget, where they were counted. */
    releaseBody: (() => void) | undefined;
  }

  interface FastifyContextConfig {
    errorFormat?: 'iceberg' | 'page' | 'oauth';
    /** Where the body fails its schema, the refusal is recorded as a decision of this kind. */
    kind?: AuditEntry['kind'];
    /** How many decisions a request counts for. The default is one. */
    cost?: (body: unknown) => number;
  }
}
