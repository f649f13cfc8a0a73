/** The outcome of one check. A `detail` that is not `ok` says how to fix it. */
export interface Finding {
  readonly check:
    | 'credentials'
    | 'store'
    | 'clock'
    | 'region'
    | 'write'
    | 'read'
    | 'signature'
    | 'absentHeaders'
    | 'stamp'
    | 'internalEndpoint'
    | 'list'
    | 'head'
    | 'range'
    | 'upload'
    | 'names'
    | 'copy'
    | 'overwrite'
    | 'multipart'
    | 'listParts'
    | 'copyPart'
    | 'bulkDelete'
    | 'form'
    | 'cors'
    | 'cleanup'
    | 'keys'
    | 'login'
    | 'token'
    | 'claims';
  readonly status: 'ok' | 'warn' | 'fail' | 'skip';
  readonly detail: string;
}

/** Binds a check's name, so that each outcome reads as one short line. */
export function findingsOf(check: Finding['check']): Record<Finding['status'], (detail: string) => Finding> {
  const of = (status: Finding['status']) => (detail: string) => ({ check, status, detail });
  return { ok: of('ok'), warn: of('warn'), fail: of('fail'), skip: of('skip') };
}
