import { type SignedRequest, SignerError } from '@countersign/shared';
import { storePlatform } from '#store';
import type { Settings } from '../files/options.js';
import { Store, type StoreRequest } from '../files/store/store.js';
import { StoreError } from '../files/store/store-error.js';

export interface Delivery {
  /** The URL that was called, without its query. */
  url: string;
  etag?: string | undefined;
  /** The refusal of a repeat. An earlier attempt, whose reply was lost, may have done the work. */
  doubt?: StoreError | SignerError;
}

/** How far this machine's clock may be behind the store's. */
const CLOCK_LEEWAY_MS = 60_000;

/** Carries a slot's presigned requests to the store, with the file API's retries, stall detection and errors. */
export class Courier {
  readonly #settings: Settings;
  readonly #answered = { signer: true, store: false };

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  /** Each URL counts against the caller's quota, so it is used again until the store says that it has expired. */
  async send(request: StoreRequest, presign: () => Promise<SignedRequest>, root?: string): Promise<Delivery> {
    let signed: SignedRequest | undefined;
    let url = '';
    /** Those that the store may have carried out. */
    let attempts = 0;
    const sign = async (): Promise<SignedRequest> => {
      signed ??= await presign();
      url = signed.url.split('?')[0] ?? '';
      attempts++;
      return signed;
    };
    const store = new Store({ sign }, this.#settings, storePlatform, this.#answered);
    try {
      const reply = await store.call(request, root).catch((error: unknown) => {
        if (!(error instanceof StoreError) || !mayHaveExpired(error, signed, attempts)) throw error;
        signed = undefined;
        attempts--;
        return store.call(request, root);
      });
      return { url, etag: reply.headers.etag };
    } catch (error) {
      const wasDone = error instanceof StoreError && (error.status === 412 || error.code === 'NoSuchUpload');
      if (wasDone && attempts > 1) return { url, doubt: error };
      // Before it signs a completion again, the server may find that the store has joined the parts.
      if (error instanceof SignerError && error.code === 'not_found' && attempts > 0) return { url, doubt: error };
      throw error;
    }
  }
}

/** A URL ends with the narrowed token that asked for it, so it can be too old at its first attempt. */
function mayHaveExpired({ status, code }: StoreError, signed: SignedRequest | undefined, attempts: number): boolean {
  if (code === 'ExpiredToken') return true;
  return status === 403 && (attempts > 1 || Date.parse(signed?.expiresAt ?? '') < Date.now() + CLOCK_LEEWAY_MS);
}
