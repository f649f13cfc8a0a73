/** Stands for a tenant's id in an issuer of the config. */
export const TENANT = '{tenantid}';

/** One tenant's own issuer. The id is plain text: a `$` in it means nothing. */
export function withTenant(issuer: string, id: string): string {
  return issuer.replace(TENANT, () => id);
}
