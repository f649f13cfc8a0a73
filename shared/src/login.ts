/** How a server's users sign in, with `csign` or in the console. */
export interface LoginSettings {
  readonly issuer: string;
  readonly clientId: string;
  readonly scopes: readonly string[];
  /** Which of the provider's tokens the server wants. */
  readonly use: 'access' | 'id';
  readonly parameters: Readonly<Record<string, string>>;
  /** For `csign`. The console comes back to its own address. */
  readonly redirectUri?: string | undefined;
}

/** OpenID Connect gives offline access only with this prompt. Entra needs none, and would ask an admin each time. */
function consent({ scopes, issuer }: LoginSettings): { prompt?: string } {
  const isEntra = new URL(issuer).hostname.startsWith('login.microsoftonline.');
  return scopes.includes('offline_access') && !isEntra ? { prompt: 'consent' } : {};
}

/** The query that begins the authorization code flow with PKCE. */
export function authorizationParameters(
  settings: LoginSettings,
  attempt: { readonly redirectUri: string; readonly state: string; readonly challenge: string },
): Record<string, string> {
  return {
    ...consent(settings),
    ...settings.parameters,
    scope: settings.scopes.join(' '),
    redirect_uri: attempt.redirectUri,
    state: attempt.state,
    code_challenge: attempt.challenge,
    code_challenge_method: 'S256',
  };
}

/** RFC 8707 has the resource named again at the token endpoint. */
export function tokenParameters({ parameters: { resource } }: LoginSettings): Record<string, string> {
  return resource ? { resource } : {};
}
