import type {
  AuditEntry,
  ConfirmReply,
  ConfirmRequest,
  SignReply,
  SlotAbortRequest,
  SlotCompleteReply,
  SlotCompleteRequest,
  SlotPartRequest,
  SlotReply,
  SlotRequest,
  SlotStartReply,
} from '@countersign/shared';
import { withDeadline } from '../core/deadline.js';
import { describeCause } from '../core/log.js';
import { Refusal } from '../core/refusal.js';
import type { Caller } from '../pipeline/pipeline.js';
import type { TargetConfig } from '../targets/targets.js';
import { formatBytes } from '../text/quantities.js';
import { quote } from '../text/quote.js';
import type { SlotConfig } from './config.js';
import { type ConfirmedUpload, confirmUpload, type OnUpload } from './confirm.js';
import { beginParts, signAbort, signCompletion, signPart } from './in-parts.js';
import { grantOnePut } from './one-put.js';
import { canGoInParts, MAX_PUT_BYTES } from './parts-plan.js';
import { readSlots } from './read-slots.js';
import type { Slot, SlotContext } from './slot.js';

export interface SlotsParts extends Omit<SlotContext, 'all'> {
  readonly slots: Readonly<Record<string, SlotConfig>>;
  readonly targetConfigs: Readonly<Record<string, TargetConfig>>;
  readonly onUpload?: OnUpload | undefined;
  /** Milliseconds. */
  readonly onUploadTimeout: number;
}

type Step<Request, Reply> = (context: SlotContext, caller: Caller, slot: Slot, request: Request) => Promise<Reply>;

/** Uploads whose key the server chooses. Every method rejects with a `Refusal`. */
export class Slots {
  readonly #context: SlotContext & SlotsParts;

  /** Throws a `SettingError` for a slot that names no target, and warns of one that cannot work as written. */
  constructor(parts: SlotsParts) {
    const all = readSlots(parts.slots, parts.targets, parts.targetConfigs, parts.environment.log);
    this.#context = { ...parts, all };
  }

  async open(caller: Caller, name: string, file: SlotRequest): Promise<SlotReply> {
    const [through, slot] = await this.#enter(caller, name);
    return grantOnePut(this.#context, through, slot, await this.#chooseKey(through, slot, file), file);
  }

  /** As `open`, for a caller who can send parts. */
  async start(caller: Caller, name: string, file: SlotRequest): Promise<SlotStartReply> {
    const [through, slot] = await this.#enter(caller, name);
    const key = await this.#chooseKey(through, slot, file);
    if (await canGoInParts(this.#context, through, slot, key, file))
      return beginParts(this.#context, through, slot, key, file);
    if (slot.target?.type === 's3' && file.size > MAX_PUT_BYTES) {
      const why = `This slot does not take ${formatBytes(file.size)} in parts, and one PUT holds 5 GiB at most.`;
      return this.#refuse(through, new Refusal('denied', why));
    }
    return grantOnePut(this.#context, through, slot, key, file);
  }

  part(caller: Caller, name: string, request: SlotPartRequest): Promise<SignReply> {
    return this.#continue(signPart, caller, name, request);
  }

  complete(caller: Caller, name: string, request: SlotCompleteRequest): Promise<SlotCompleteReply> {
    return this.#continue(signCompletion, caller, name, request);
  }

  abort(caller: Caller, name: string, request: SlotAbortRequest): Promise<SignReply> {
    return this.#continue(signAbort, caller, name, request);
  }

  async confirm(caller: Caller, name: string, { key }: ConfirmRequest): Promise<ConfirmReply> {
    const upload = await confirmUpload(this.#context, ...(await this.#enter(caller, name, 'confirm')), key);
    const { decisionId, size, contentType, etag } = upload;
    await this.#tellApp(upload);
    return { decisionId, key, size, contentType, etag };
  }

  async #enter(caller: Caller, name: string, kind?: AuditEntry['kind']): Promise<[Caller, Slot]> {
    const slot = this.#context.all.get(name);
    if (slot) return [{ ...caller, slot: name }, slot];
    return this.#refuse(caller, new Refusal('not_found', `There is no slot ${quote(name)}.`), kind);
  }

  async #chooseKey(caller: Caller, slot: Slot, { fileName }: SlotRequest): Promise<string> {
    try {
      return slot.chooseKey(caller.principal, fileName, this.#context.environment.now());
    } catch (error) {
      return this.#refuse(caller, Refusal.from(error));
    }
  }

  async #continue<Request extends SlotAbortRequest, Reply>(
    step: Step<Request, Reply>,
    caller: Caller,
    name: string,
    request: Request,
  ): Promise<Reply> {
    const [through, slot] = await this.#enter(caller, name);
    if (slot.target?.type !== 's3')
      return this.#refuse(through, new Refusal('unsupported_operation', 'This slot takes each file in one PUT.'));
    // A store that read the id as empty would take a part for a whole PUT, with no type and no condition.
    if (!/^[!-~]+$/.test(request.uploadId))
      return this.#refuse(through, new Refusal('invalid_request', 'Give the "uploadId" that the start answered with.'));
    if (!slot.gave(caller.principal, request.key)) return this.#refuse(through, slot.foreignKey(request.key));
    return step(this.#context, through, slot, request);
  }

  #refuse(caller: Caller, refusal: Refusal, kind: AuditEntry['kind'] = 'presign'): Promise<never> {
    return this.#context.pipeline.refuse(caller, kind, refusal, 'slot');
  }

  async #tellApp(upload: ConfirmedUpload): Promise<void> {
    const { onUpload, onUploadTimeout, environment } = this.#context;
    if (!onUpload) return;
    const { decisionId, slot } = upload;
    try {
      // A copy, since the principal may be cached for the token's next request.
      await withDeadline('onUpload', onUploadTimeout, onUpload(structuredClone(upload)));
    } catch (cause) {
      environment.log.error({ slot, decisionId, cause: describeCause(cause) }, 'onUpload failed');
      const message = 'The file is in the store, but the app failed to take note of it. Confirm it again.';
      throw new Refusal('internal', message, { decisionId, cause });
    }
  }
}
