import type { ExplainRequest, Explanation, PolicyView } from '@countersign/shared';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { bodySchema, lazyValidator, validationRefusal } from '../../core/api-schemas.js';
import { AUDIT_READ } from '../../core/approver.js';
import { Refusal } from '../../core/refusal.js';
import type { SigningRequest } from '../../core/target.js';
import { withLifetime } from '../../pipeline/lifetime.js';
import { policyContextOf } from '../../policy/context.js';
import { trialArrival, trialPrincipal } from '../../policy-tools/trial-caller.js';
import type { Services } from '../services.js';

/** An explanation is written in one go, during which nothing is signed. */
const MAX_VERDICTS = 50_000;

/** The rules in force, and what they would say. Both show rules, so both need `audit:Read`. */
export function policyRoutes(app: FastifyInstance, services: Services): void {
  const isSignRequest = lazyValidator(bodySchema('SignRequest'));
  const context = policyContextOf(services.config, { ownLogin: services.hostLogin !== undefined });
  const authorize = ({ caller, method }: FastifyRequest, operation: string, url: string): Promise<void> =>
    services.pipeline.authorize(caller, AUDIT_READ, { operation, method, url, query: {} });

  app.get('/v1/policy', async (request): Promise<PolicyView> => {
    await authorize(request, 'ReadPolicy', '/v1/policy');
    return services.policy()?.view() ?? { rules: [] };
  });

  app.post<{ Body: ExplainRequest }>(
    '/v1/policy/explain',
    { schema: { body: bodySchema('ExplainRequest') } },
    async (request): Promise<Explanation> => {
      await authorize(request, 'ExplainPolicy', '/v1/policy/explain');
      const policy = services.policy();
      if (!policy)
        throw new Refusal('not_found', 'This server has no rules to explain: a function approves its requests.');

      const { claims, kind = 'sign', request: fields } = request.body;
      if (kind === 'sign' && !isSignRequest(fields)) throw validationRefusal(isSignRequest.errors);
      const asked: SigningRequest = { ...fields, kind };
      const { parsed } = services.targets.parse(asked);
      if (parsed.accesses.length > 1 && parsed.accesses.length * policy.rules.length > MAX_VERDICTS) {
        throw new Refusal(
          'too_large',
          'This request has too many accesses to explain against every rule. Try a part of it.',
        );
      }
      const facts = { ...parsed.facts, ...trialArrival(request.body) };
      return policy.explain(trialPrincipal(claims, context), withLifetime(asked, parsed), facts);
    },
  );
}
