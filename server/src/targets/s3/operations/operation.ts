/** A row of the operation tables. */
export interface OperationRow {
  readonly name: string;
  /** The method, the query keys that select the operation, and `copy` if `x-amz-copy-source` does. */
  readonly request: string;
  /** The IAM actions, without `s3:`. */
  readonly actions?: readonly string[];
  /** The actions in their place when the query has `versionId`. Only rows that have them take that key. */
  readonly versioned?: readonly string[];
  /** The further query keys that it takes. */
  readonly query?: readonly string[];
  /** Why it is never signed. */
  readonly refused?: string;
  /** Its resource is the prefix in its query. */
  readonly lists?: true;
  /** It gives an object its type, metadata and other properties. */
  readonly creates?: true;
  /** The stores that do not know its query key, and would run the same request as if it had none. */
  readonly unknownTo?: 'all but AWS' | 'miniflare' | 'minio';
  /** What those stores would do instead, where that destroys nothing. Without it, it is refused for them. */
  readonly fallback?: string;
}

export interface Operation extends OperationRow {
  readonly level: 'service' | 'bucket' | 'object';
  readonly method: string;
  readonly copies: boolean;
  /** With `s3:`, as are `versioned` and `fallback`. */
  readonly actions: readonly string[];
  /** The query keys that select it, in alphabetical order. */
  readonly selectors: readonly string[];
}

export function toOperations(level: Operation['level'], rows: readonly OperationRow[]): Operation[] {
  const qualify = (action: string): string => `s3:${action}`;
  return rows.map((row) => {
    const [method = '', ...marks] = row.request.split(' ');
    // Every field is set, in one order, so that all operations have one shape on the signing path.
    return {
      name: row.name,
      request: row.request,
      level,
      method,
      copies: marks.includes('copy'),
      selectors: marks.filter((mark) => mark !== 'copy').sort(),
      actions: row.actions?.map(qualify) ?? [],
      versioned: row.versioned?.map(qualify),
      query: row.query,
      refused: row.refused,
      lists: row.lists,
      creates: row.creates,
      unknownTo: row.unknownTo,
      fallback: row.fallback && qualify(row.fallback),
    };
  });
}
