import {
  printable,
  type SignedRequest,
  SignerError,
  type SlotPartsReply,
  type SlotReply,
  type SlotRequest,
  type SlotStartReply,
} from '@countersign/shared';
import { contentMd5 } from '../digests.js';
import { unlessAborted } from '../files/aborts.js';
import { multipartEtag, unquoted } from '../files/etag.js';
import { Lanes } from '../files/lanes.js';
import { Meter } from '../files/meter.js';
import { MiB, type Progress, type Settings, toSettings } from '../files/options.js';
import { CORS_ETAG_HINT } from '../files/store/explain-failure.js';
import { StoreError } from '../files/store/store-error.js';
import { toHex } from '../signing/bytes.js';
import { Courier, type Delivery } from './courier.js';
import type { SlotSigner, SlotUpload, SlotUploadOptions } from './options.js';

/** A file that was sent, and is not confirmed yet. */
interface Sent extends Delivery, Pick<SlotReply, 'bucket' | 'key' | 'read'> {
  /** What most stores call these bytes, without quotes. */
  expectedEtag(): Promise<string>;
}

const ONE_PUT_BYTES = 8 * MiB;
/** How long removing the parts may hold up a failure. */
const CLEAN_UP_MS = 15_000;

/** One call of `uploadToSlot`. */
export class SlotTransfer {
  readonly #description: SlotRequest;
  readonly #settings: Settings;
  readonly #meter: Meter;
  readonly #signal: AbortSignal | undefined;

  constructor(
    private readonly signer: SlotSigner,
    private readonly slot: string,
    private readonly file: Blob,
    options: SlotUploadOptions,
  ) {
    const { fileName = (file as File).name, contentType = file.type, signal, onProgress } = options;
    const { concurrency, retries, timeout, onWarning } = options;
    this.#description = { ...(fileName && { fileName }), contentType, size: file.size };
    // The slot's reply names the bucket. The options are checked before any quota is used.
    this.#settings = toSettings({ bucket: slot, concurrency, retries, timeout, onWarning });
    this.#meter = new Meter(file.size, onProgress as ((progress: Progress) => void) | undefined);
    this.#signal = signal;
  }

  async run(): Promise<SlotUpload> {
    this.#signal?.throwIfAborted();
    const plan = await (this.file.size > ONE_PUT_BYTES ? this.#start() : this.#open());
    const sent = await ('uploadId' in plan ? this.#sendParts(plan) : this.#sendWhole(plan));
    this.#meter.finish(this.file.size);
    return this.#confirm(sent);
  }

  #open(): Promise<SlotReply> {
    return this.signer.slot(this.slot, this.#description, { signal: this.#signal });
  }

  async #start(): Promise<SlotStartReply> {
    // To cut this call off would lose the id of an upload that then could not be cleaned up.
    const starting = this.signer.slotStep(this.slot, 'start', this.#description);
    try {
      return await unlessAborted(starting, this.#signal);
    } catch (error) {
      starting.then((plan) => ('uploadId' in plan ? this.#cleanUp(plan) : undefined)).catch(() => {});
      throw error;
    }
  }

  #courier({ bucket }: SlotStartReply): Courier {
    return new Courier({ ...this.#settings, bucket });
  }

  async #sendWhole(first: SlotReply): Promise<Sent> {
    let plan = first;
    let asked = 0;
    const presign = async (): Promise<SignedRequest> => {
      if (asked++ > 0) plan = await this.#open();
      return plan.upload;
    };
    const onSent = this.#meter.piece();
    const request = { method: 'PUT', key: plan.key, body: this.file, signal: this.#signal, onSent } as const;
    const delivery = await this.#courier(plan).send(request, presign);
    const expectedEtag = async (): Promise<string> =>
      toHex(Uint8Array.from(atob(await contentMd5(this.file)), (character) => character.charCodeAt(0)));
    return { ...plan, ...delivery, expectedEtag };
  }

  async #sendParts(plan: SlotPartsReply): Promise<Sent> {
    const { key, uploadId, partSize } = plan;
    const courier = this.#courier(plan);
    const etags: string[] = [];
    try {
      await Lanes.run(this.#settings.concurrency, this.#signal, async (lanes) => {
        for (let index = 0; index * partSize < this.file.size; index++) {
          await lanes.vacancy();
          lanes.start(async () => {
            etags[index] = await this.#sendPart(courier, plan, index, lanes.signal);
          });
        }
      });
      const signal = this.#signal;
      const ask = () => this.signer.slotStep(this.slot, 'complete', { key, uploadId, etags }, { signal });
      const first = await ask();
      const unused = [first];
      const request = { method: 'POST', key, body: first.body, signal, slow: true } as const;
      const delivery = await courier.send(request, async () => unused.pop() ?? ask(), 'CompleteMultipartUploadResult');
      if (delivery.doubt?.status === 412) await this.#cleanUp(plan);
      return { ...plan, ...delivery, expectedEtag: () => multipartEtag(etags.map(unquoted)) };
    } catch (error) {
      await this.#cleanUp(plan);
      throw error;
    }
  }

  async #sendPart(courier: Courier, plan: SlotPartsReply, index: number, signal: AbortSignal): Promise<string> {
    const { key, uploadId, partSize } = plan;
    const body = this.file.slice(index * partSize, (index + 1) * partSize);
    const part = { key, uploadId, partNumber: index + 1, size: body.size };
    const onSent = this.#meter.piece();
    const presign = (): Promise<SignedRequest> => this.signer.slotStep(this.slot, 'part', part, { signal });
    const { etag, doubt } = await courier.send({ method: 'PUT', key, body, signal, onSent }, presign);
    if (!etag) {
      const message = `A part of ${printable(key)} came back with no ETag, and the upload cannot end without it.`;
      throw doubt ?? new StoreError('MissingETag', message, { hint: CORS_ETAG_HINT });
    }
    onSent(body.size);
    return etag;
  }

  async #cleanUp(plan: SlotPartsReply): Promise<void> {
    const { key, uploadId } = plan;
    const signal = AbortSignal.timeout(CLEAN_UP_MS);
    const presign = (): Promise<SignedRequest> =>
      this.signer.slotStep(this.slot, 'abort', { key, uploadId }, { signal });
    try {
      await this.#courier(plan).send({ method: 'DELETE', key, signal }, presign);
    } catch (error) {
      if (error instanceof StoreError && error.status === 404) return;
      const left = `The parts of ${printable(key)} stay in the store, as upload ${printable(uploadId)}.`;
      this.#settings.onWarning?.(`${left} Removing them failed: ${(error as Error).message}`);
    }
  }

  async #confirm({ bucket, key, url, read, doubt, expectedEtag }: Sent): Promise<SlotUpload> {
    const found = await this.signer.confirm(this.slot, { key }, { signal: this.#signal }).catch((error: unknown) => {
      throw doubt && error instanceof SignerError && error.code === 'not_found' ? doubt : error;
    });
    if (doubt && found.size !== this.file.size) throw doubt;
    if (doubt && unquoted(found.etag) !== (await expectedEtag())) {
      const message = `A reply from the store was lost, and ${printable(key)} may hold another file of the same size.`;
      throw new StoreError('OutcomeUnknown', message, { cause: doubt });
    }
    return { ...found, bucket, url, read };
  }
}
