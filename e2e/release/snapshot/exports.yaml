# Written by write-snapshot.ts at a release. Do not edit.

entries:
  "@countersign/server":
    values:
      SignerError:
        members:
          fromProblem:
            calls:
              - takes:
                  __0:
                    members:
                      title: string
                      status: number
                      code:
                        oneOf:
                          - '"invalid_request"'
                          - '"ambiguous_request"'
                          - '"unknown_target"'
                          - '"unsupported_operation"'
                          - '"body_required"'
                          - '"missing_token"'
                          - '"invalid_token"'
                          - '"token_expired"'
                          - '"revoked"'
                          - '"denied"'
                          - '"approver_failed"'
                          - '"not_found"'
                          - '"link_expired"'
                          - '"too_large"'
                          - '"unsupported_media_type"'
                          - '"rate_limited"'
                          - '"quota_exceeded"'
                          - '"internal"'
                          - '"audit_unavailable"'
                          - '"credentials_unavailable"'
                          - '"issuer_unavailable"'
                          - '"store_unavailable"'
                          - '"limits_unavailable"'
                          - '"overloaded"'
                      detail: string
                      decisionId?: string
                      retryAfter?: number
                gives: { ref: SignerError }
          "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] }
        constructs:
          - takes:
              code: { ref: SignerErrorCode }
              message: string
              details?: { ref: SignerErrorDetails }
            gives: { ref: SignerError }
      createServer:
        calls:
          - takes: { options: { ref: ServerOptions } }
            gives: { name: Promise, of: [{ ref: Server }] }
      LocalSigner:
        constructs: [{ takes: { __0: { ref: LocalSignerOptions } }, gives: { ref: LocalSigner } }]
    types:
      AuditRecord:
        members:
          time: string
          decisionId: string
          decision: { oneOf: ['"allow"', '"deny"', '"error"'] }
          kind:
            oneOf:
              - '"sign"'
              - '"presign"'
              - '"post-policy"'
              - '"cookies"'
              - '"filestack-policy"'
              - '"link"'
              - '"audit"'
              - '"refused"'
              - '"token"'
              - '"confirm"'
          via?: { oneOf: ['"object"', '"link"', '"batch"', '"slot"', '"iceberg"', '"local"'] }
          slot?: string
          linkId?: string
          principal?: { members: { issuer: string, subject: string, tokenId?: string, actor?: string } }
          client?: string
          target?: string
          request?:
            members:
              operation?: string
              method?: string
              url?: string
              query?: { index: string }
              repeatedQuery?: { index: { name: Array, of: [string] } }
              headers?: { index: string }
              payloadHash?: string
          accesses:
            name: Array
            of:
              - members:
                  action: string
                  resource: string
                  prefix?: boolean
                  privileged?: boolean
                  size?:
                    oneOf:
                      - { members: { kind: '"exact"', bytes: number } }
                      - { members: { kind: '"capped"' } }
                      - { members: { kind: '"unknown"', why: string } }
                  contentType?:
                    oneOf:
                      - { members: { kind: '"exact"', value: string } }
                      - { members: { kind: '"capped"', prefix: string } }
                      - { members: { kind: '"unknown"', why: string } }
                  lifetime?: number
                  minLifetime?: number
                  parts?:
                    name: Array
                    of: [{ members: { action: string, resource: string, prefix?: boolean } }]
                  aliases?:
                    name: Array
                    of: [{ members: { action: string, resource: string, prefix?: boolean } }]
                  needsBody?: boolean
                  fromHeaders?: { name: Array, of: [string] }
                  target?: string
          rule?: string
          rules?: { name: Array, of: [string] }
          code?:
            oneOf:
              - '"invalid_request"'
              - '"ambiguous_request"'
              - '"unknown_target"'
              - '"unsupported_operation"'
              - '"body_required"'
              - '"missing_token"'
              - '"invalid_token"'
              - '"token_expired"'
              - '"revoked"'
              - '"denied"'
              - '"approver_failed"'
              - '"not_found"'
              - '"link_expired"'
              - '"too_large"'
              - '"unsupported_media_type"'
              - '"rate_limited"'
              - '"quota_exceeded"'
              - '"internal"'
              - '"audit_unavailable"'
              - '"credentials_unavailable"'
              - '"issuer_unavailable"'
              - '"store_unavailable"'
              - '"limits_unavailable"'
              - '"overloaded"'
          reason?: string
          claims?: { index: any }
          policyHash?: string
          accessKeyId?: string
          signedAt?: string
          signatureDigest?: string
          expiresAt?: string
          stamp?: string
          object?: { members: { size: number, contentType: string, etag: string } }
          cut?:
            members: { fields: { name: Array, of: [string] }, sha256: string, accesses?: number }
          count?: number
          version: number
          seq: number
          writer?: string
          prev?: string
          hash: string
      BatchItem: { ref: BatchItem }
      BatchResult: { ref: BatchResult }
      ConfirmReply:
        members:
          decisionId: string
          key: string
          size: number
          contentType: string
          etag: string
      DelegateReply: { ref: DelegateReply }
      DelegateRequest: { ref: DelegateRequest }
      FullSigner: { ref: FullSigner }
      Grant: { ref: Grant }
      LinkReply: { members: { decisionId: string, url: string, expiresAt: string } }
      LinkRequest:
        members:
          target?: string
          bucket: string
          key: string
          query?: { index: string }
          expiresIn?: number
      PostPolicyReply:
        members:
          decisionId: string
          url: string
          fields: { index: string }
          expiresAt: string
          clamped?: boolean
      PostPolicyRequest:
        members:
          target?: string
          bucket: string
          key?: string
          keyPrefix?: string
          contentType?: string
          minBytes?: number
          maxBytes?: number
          fields?: { index: string }
          expiresIn?: number
          cacheWindow?: number
      Presigner: { ref: Presigner }
      PresignRequest:
        members:
          target?: string
          method: string
          url?: string
          bucket?: string
          key?: string
          query?: { index: string }
          headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
          body?: string
          payloadHash?: string
          expiresIn?: number
          cacheWindow?: number
          urlPrefix?: string
          urlPattern?: string
          startsAt?: string
          ipRange?: string
      RequestDescriptor:
        members:
          target?: string
          method: string
          url?: string
          bucket?: string
          key?: string
          query?: { index: string }
          headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
          body?: string
          payloadHash?: string
          service?: string
          region?: string
          path?: string
      SignedRequest:
        members:
          decisionId: string
          url: string
          headers: { index: string }
          expiresAt: string
          clamped?: boolean
      Signer: { ref: Signer }
      SignerError: { ref: SignerError }
      SignerErrorCode: { ref: SignerErrorCode }
      SlotReply:
        members:
          decisionId: string
          bucket: string
          key: string
          upload:
            members:
              decisionId: string
              url: string
              headers: { index: string }
              expiresAt: string
              clamped?: boolean
              method: '"PUT"'
          read?:
            members:
              decisionId: string
              url: string
              headers: { index: string }
              expiresAt: string
              clamped?: boolean
      SlotRequest:
        members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
      ServerConfig:
        members:
          version: "1"
          targets: { index: { ref: TargetInput } }
          audit:
            members:
              dir?: string
              postgres?: string
              segmentSize?: { oneOf: [string, number] }
              retention?: { oneOf: [string, number] }
              archive?:
                members:
                  target: string
                  bucket: string
                  lock: { oneOf: [string, number] }
                  prefix?: string
                  mode?: { oneOf: ['"compliance"', '"governance"'] }
                  interval?: { oneOf: [string, number] }
              checkpoints?:
                members: { keyFile: string, publicKeyFile?: string, interval?: { oneOf: [string, number] } }
          listen?:
            members:
              host?: string
              port?: { oneOf: [string, number] }
              tls?: { members: { certFile: string, keyFile: string } }
          publicUrl?: string
          trustProxy?: { oneOf: [string, number, "false", { name: Array, of: [string] }] }
          workers?: { oneOf: [string, number] }
          issuers?:
            name: Array
            of:
              - members:
                  issuer: string
                  aliases?: { name: Array, of: [string] }
                  tenants?: { name: Array, of: [string] }
                  audience?: { oneOf: [string, { name: Array, of: [string] }] }
                  audienceClaim?: string
                  anyAudience?: { oneOf: [boolean, '"true"', '"false"'] }
                  require?: { index: { ref: ClaimValues } }
                  subjectClaim?: { oneOf: [string, { name: Array, of: [string] }] }
                  jwksUri?: string
                  caFile?: string
                  bearerFile?: string
                  jwksFile?: string
                  publicKeyFile?: string
                  secret?: string
                  algorithms?:
                    name: Array
                    of:
                      - oneOf:
                          - '"RS256"'
                          - '"RS384"'
                          - '"RS512"'
                          - '"PS256"'
                          - '"PS384"'
                          - '"PS512"'
                          - '"HS256"'
                          - '"HS384"'
                          - '"HS512"'
                          - '"EdDSA"'
                          - '"Ed25519"'
                          - '"ES256"'
                          - '"ES384"'
                          - '"ES512"'
                  clockTolerance?: { oneOf: [string, number] }
                  proxyChecksBinding?: { oneOf: [boolean, '"true"', '"false"'] }
          tokenHeader?: string
          login?:
            members:
              issuer: string
              clientId: string
              scopes?: { name: Array, of: [string] }
              token?: { oneOf: ['"id"', '"access"'] }
              parameters?: { index: string }
              redirectUri?: string
          delegation?:
            members:
              secret: string
              previousSecrets?: { name: Array, of: [string] }
              maxExpires?: { oneOf: [string, number] }
              maxDepth?: { oneOf: [string, number] }
          policy?:
            oneOf:
              - string
              - members:
                  version: "1"
                  rules:
                    name: Array
                    of:
                      - members:
                          id: string
                          effect: { oneOf: ['"allow"', '"deny"'] }
                          actions: { oneOf: [string, { name: Array, of: [string] }] }
                          description?: string
                          target?: { oneOf: [string, { name: Array, of: [string] }] }
                          issuer?: { oneOf: [string, { name: Array, of: [string] }] }
                          claims?: { index: { ref: ClaimValues } }
                          resources?: { oneOf: [string, { name: Array, of: [string] }] }
                          limits?:
                            members:
                              maxBytes?: { oneOf: [string, number] }
                              contentTypes?: { oneOf: [string, { name: Array, of: [string] }] }
                              maxExpires?: { oneOf: [string, number] }
                          headers?: { index: { oneOf: [boolean, string, number] } }
                          when?: string
          links?:
            members:
              secret?: string
              previousSecrets?: { name: Array, of: [string] }
              visitExpiresIn?: { oneOf: [string, number] }
              cacheWindow?: { oneOf: [string, number] }
          objects?: { members: { cookie?: string, signInUrl?: string } }
          slots?:
            index:
              members:
                bucket: string
                key: string
                target?: string
                overwrite?: { oneOf: [boolean, '"true"', '"false"'] }
                read?: { oneOf: [boolean, '"true"', '"false"'] }
                expiresIn?: { oneOf: [string, number] }
                readExpiresIn?: { oneOf: [string, number] }
          cors?: { members: { origins: { name: Array, of: [string] } } }
          rateLimits?:
            members:
              perSubject?:
                members: { requests: { oneOf: [string, number] }, per: { oneOf: [string, number] } }
              perAddress?:
                members: { requests: { oneOf: [string, number] }, per: { oneOf: [string, number] } }
          quotas?:
            members:
              uploadBytes?: { members: { bytes: { oneOf: [string, number] }, per: { oneOf: [string, number] } } }
          redis?:
            oneOf:
              - string
              - members:
                  url: string
                  caFile?: string
                  whenDown?: { oneOf: ['"local"', '"refuse"'] }
                  keyPrefix?: string
          revocations?: { members: { file?: string } }
          maxPending?: { oneOf: [string, number] }
          timeouts?:
            members:
              headers?: { oneOf: [string, number] }
              request?: { oneOf: [string, number] }
              approver?: { oneOf: [string, number] }
              drain?: { oneOf: [string, number] }
          console?: { oneOf: [boolean, '"true"', '"false"'] }
          metrics?: { members: { token: string } }
          logLevel?: { oneOf: ['"error"', '"warn"', '"info"', '"silent"'] }
      Access:
        members:
          action: string
          resource: string
          prefix?: boolean
          privileged?: boolean
          size?:
            oneOf:
              - { members: { kind: '"exact"', bytes: number } }
              - { members: { kind: '"capped"' } }
              - { members: { kind: '"unknown"', why: string } }
          contentType?:
            oneOf:
              - { members: { kind: '"exact"', value: string } }
              - { members: { kind: '"capped"', prefix: string } }
              - { members: { kind: '"unknown"', why: string } }
          lifetime?: number
          minLifetime?: number
          parts?:
            name: Array
            of: [{ members: { action: string, resource: string, prefix?: boolean } }]
          aliases?:
            name: Array
            of: [{ members: { action: string, resource: string, prefix?: boolean } }]
          needsBody?: boolean
          fromHeaders?: { name: Array, of: [string] }
          target?: string
      Approver: { ref: Approver }
      Decision: { ref: Decision }
      Principal: { ref: Principal }
      RequestFacts: { ref: RequestFacts }
      Log: { ref: Log }
      Authenticate: { ref: Authenticate }
      Login: { ref: Login }
      LoginRequest: { ref: LoginRequest }
      LocalSigner: { ref: LocalSigner }
      LocalSignerOptions: { ref: LocalSignerOptions }
      Server: { ref: Server }
      ServerOptions: { ref: ServerOptions }
      ConfirmedUpload: { ref: ConfirmedUpload }
      OnUpload: { ref: OnUpload }
  "@countersign/client":
    values:
      encodeKey: { calls: [{ takes: { key: string }, gives: string }] }
      SignerError:
        members:
          fromProblem:
            calls:
              - takes:
                  __0:
                    members:
                      title: string
                      status: number
                      code:
                        oneOf:
                          - '"invalid_request"'
                          - '"ambiguous_request"'
                          - '"unknown_target"'
                          - '"unsupported_operation"'
                          - '"body_required"'
                          - '"missing_token"'
                          - '"invalid_token"'
                          - '"token_expired"'
                          - '"revoked"'
                          - '"denied"'
                          - '"approver_failed"'
                          - '"not_found"'
                          - '"link_expired"'
                          - '"too_large"'
                          - '"unsupported_media_type"'
                          - '"rate_limited"'
                          - '"quota_exceeded"'
                          - '"internal"'
                          - '"audit_unavailable"'
                          - '"credentials_unavailable"'
                          - '"issuer_unavailable"'
                          - '"store_unavailable"'
                          - '"limits_unavailable"'
                          - '"overloaded"'
                      detail: string
                      decisionId?: string
                      retryAfter?: number
                gives: { ref: SignerError }
          "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] }
        constructs:
          - takes:
              code: { ref: SignerErrorCode }
              message: string
              details?: { ref: SignerErrorDetails }
            gives: { ref: SignerError }
      checksumSha256:
        calls: [{ takes: { data: { ref: Digestible } }, gives: { name: Promise, of: [string] } }]
      contentMd5:
        calls: [{ takes: { data: { ref: Digestible } }, gives: { name: Promise, of: [string] } }]
      sha256Hex:
        calls: [{ takes: { data: { ref: Digestible } }, gives: { name: Promise, of: [string] } }]
      StoreError:
        members: { "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] } }
        constructs:
          - takes: { code: string, message: string, details?: { ref: StoreErrorDetails } }
            gives: { ref: StoreError }
      RemoteSigner:
        constructs: [{ takes: { options: { ref: RemoteSignerOptions } }, gives: { ref: RemoteSigner } }]
      signedFetch:
        calls:
          - takes: { signer: { ref: Signer }, __1?: { ref: SignedFetchOptions } }
            gives: { ref: SignedFetch }
      uploadToSlot:
        calls:
          - takes:
              signer: { ref: SlotSigner }
              slot: string
              file: { name: Blob }
              options?: { ref: SlotUploadOptions }
            gives: { name: Promise, of: [{ ref: SlotUpload }] }
    types:
      BatchItem: { ref: BatchItem }
      ConfirmReply:
        members:
          decisionId: string
          key: string
          size: number
          contentType: string
          etag: string
      ConfirmRequest: { members: { key: string } }
      CookiesReply:
        members:
          decisionId: string
          cookies: { index: string }
          expiresAt: string
          clamped?: boolean
      CookiesRequest:
        members:
          target?: string
          url?: string
          urlPrefix?: string
          urlPattern?: string
          startsAt?: string
          ipRange?: string
          expiresIn?: number
          cacheWindow?: number
      DelegateReply: { ref: DelegateReply }
      DelegateRequest: { ref: DelegateRequest }
      FilestackPolicyReply:
        members:
          decisionId: string
          policy: string
          signature: string
          expiresAt: string
          clamped?: boolean
      FilestackPolicyRequest:
        members:
          target?: string
          calls: { name: Array, of: [string] }
          handle?: string
          container?: string
          path?: string
          pathPrefix?: string
          minBytes?: number
          maxBytes?: number
          expiresIn?: number
          cacheWindow?: number
      FullSigner: { ref: FullSigner }
      Grant: { ref: Grant }
      LinkReply: { members: { decisionId: string, url: string, expiresAt: string } }
      LinkRequest:
        members:
          target?: string
          bucket: string
          key: string
          query?: { index: string }
          expiresIn?: number
      PostPolicyReply:
        members:
          decisionId: string
          url: string
          fields: { index: string }
          expiresAt: string
          clamped?: boolean
      PostPolicyRequest:
        members:
          target?: string
          bucket: string
          key?: string
          keyPrefix?: string
          contentType?: string
          minBytes?: number
          maxBytes?: number
          fields?: { index: string }
          expiresIn?: number
          cacheWindow?: number
      Presigner: { ref: Presigner }
      PresignRequest:
        members:
          target?: string
          method: string
          url?: string
          bucket?: string
          key?: string
          query?: { index: string }
          headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
          body?: string
          payloadHash?: string
          expiresIn?: number
          cacheWindow?: number
          urlPrefix?: string
          urlPattern?: string
          startsAt?: string
          ipRange?: string
      RequestDescriptor:
        members:
          target?: string
          method: string
          url?: string
          bucket?: string
          key?: string
          query?: { index: string }
          headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
          body?: string
          payloadHash?: string
          service?: string
          region?: string
          path?: string
      SignedRequest:
        members:
          decisionId: string
          url: string
          headers: { index: string }
          expiresAt: string
          clamped?: boolean
      Signer: { ref: Signer }
      SignerErrorCode: { ref: SignerErrorCode }
      SignOptions: { ref: SignOptions }
      SlotReply:
        members:
          decisionId: string
          bucket: string
          key: string
          upload:
            members:
              decisionId: string
              url: string
              headers: { index: string }
              expiresAt: string
              clamped?: boolean
              method: '"PUT"'
          read?:
            members:
              decisionId: string
              url: string
              headers: { index: string }
              expiresAt: string
              clamped?: boolean
      SlotRequest:
        members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
      SlotSteps: { ref: SlotSteps }
      SignerError: { ref: SignerError }
      Digestible: { ref: Digestible }
      StoreError: { ref: StoreError }
      RemoteSignerOptions: { ref: RemoteSignerOptions }
      TokenSource: { ref: TokenSource }
      BatchResult: { ref: BatchResult }
      RemoteSigner: { ref: RemoteSigner }
      SignedFetch: { ref: SignedFetch }
      SignedFetchInit: { ref: SignedFetchInit }
      SignedFetchOptions: { ref: SignedFetchOptions }
      SlotUpload: { ref: SlotUpload }
      SlotUploadOptions: { ref: SlotUploadOptions }
  "@countersign/client/aws-sdk":
    values:
      awsSdkConfig:
        calls:
          - takes: { signer: { ref: Signer }, __1?: { ref: AdapterOptions } }
            gives: { ref: AwsSdkConfig }
      getSignedRequest:
        calls:
          - takes:
              client: { ref: SdkClient }
              command: { ref: SdkCommand }
              options?: { ref: PresignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    headers: { index: string }
                    expiresAt: string
                    clamped?: boolean
      getSignedUrl:
        calls:
          - takes:
              client: { ref: SdkClient }
              command: { ref: SdkCommand }
              options?: { ref: PresignOptions }
            gives: { name: Promise, of: [string] }
    types: { AwsSdkConfig: { ref: AwsSdkConfig }, PresignOptions: { ref: PresignOptions } }
  "@countersign/client/undici":
    values:
      signingInterceptor:
        calls:
          - takes: { signer: { ref: Signer }, __1?: { ref: AdapterOptions } }
            gives: { name: DispatcherComposeInterceptor }
    types: {}
  "@countersign/client/axios":
    values:
      signingAdapter:
        calls:
          - takes: { signer: { ref: Signer }, __1?: { ref: AdapterOptions } }
            gives: { name: AxiosAdapter }
    types: {}
  "@countersign/client/http":
    values:
      signedRequest:
        calls:
          - takes:
              signer: { ref: Signer }
              url: { oneOf: [string, { name: URL }] }
              __2?: { ref: SignedRequestOptions }
            gives: { name: Promise, of: [{ name: IncomingMessage }] }
    types: { SignedRequestOptions: { ref: SignedRequestOptions } }
  "@countersign/client/uppy":
    values:
      uppyConfig:
        calls:
          - takes:
              uppy:
                members:
                  getFiles: { calls: [{ takes: {}, gives: { name: Array, of: [{ ref: UppyFile }] } }] }
                  on:
                    calls:
                      - takes:
                          event: '"s3-multipart:part-uploaded"'
                          listener:
                            calls:
                              - takes:
                                  file: { members: { id: string } }
                                  part: { members: { PartNumber: number, ETag: string } }
                                gives: void
                        gives: any
              signer: { ref: Signer }
              options:
                members:
                  generateObjectKey?: { calls: [{ takes: { file: { ref: UppyFile } }, gives: string }] }
                  getChunkSize?: { calls: [{ takes: { file: { members: { size: number } } }, gives: number }] }
                  bucket: string
                  form?: boolean
                  target?: string
            gives: { ref: UppyConfig }
      uppySignRequest:
        calls:
          - takes: { signer: { ref: Signer }, options: { ref: UppyOptions } }
            gives: { ref: UppySignRequest }
    types:
      UppyConfig: { ref: UppyConfig }
      UppyConfigOptions: { ref: UppyConfigOptions }
      UppyOptions: { ref: UppyOptions }
      UppySignRequest: { ref: UppySignRequest }
  "@countersign/client/files":
    values:
      listBuckets:
        calls:
          - takes:
              signer: { ref: Signer }
              options?:
                members:
                  signal?: { name: AbortSignal }
                  timeout?: number
                  target?: string
                  retries?: number
                  dispatcher?: { name: Dispatcher }
            gives: { name: AsyncGenerator, of: [{ ref: Bucket }] }
      Files:
        constructs:
          - takes:
              signer: { ref: Signer }
              options:
                members:
                  bucket: string
                  target?: string
                  partSize?: number
                  concurrency?: number
                  retries?: number
                  timeout?: number
                  checksum?: { oneOf: ['"sha256"', '"md5"'] }
                  verify?: boolean
                  onWarning?: { calls: [{ takes: { message: string }, gives: void }] }
                  dispatcher?: { name: Dispatcher }
            gives: { ref: Files }
      BatchError:
        members: { "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] } }
        constructs:
          - takes: { failures: { name: Array, of: [{ ref: Failure }] }, done: number }
            gives: { ref: BatchError }
      StoreError:
        members: { "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] } }
        constructs:
          - takes: { code: string, message: string, details?: { ref: StoreErrorDetails } }
            gives: { ref: StoreError }
    types:
      Bucket: { ref: Bucket }
      DownloadFileOptions: { ref: DownloadFileOptions }
      ListBucketsOptions: { ref: ListBucketsOptions }
      Files: { ref: Files }
      BatchError: { ref: BatchError }
      ByteRange: { ref: ByteRange }
      CopyOptions: { ref: CopyOptions }
      Download: { ref: Download }
      DownloadOptions: { ref: DownloadOptions }
      DirectoryEntry: { ref: DirectoryEntry }
      Entry: { ref: Entry }
      FileEntry: { ref: FileEntry }
      Listing: { ref: Listing }
      ListOptions: { ref: ListOptions }
      ReaddirOptions: { ref: ReaddirOptions }
      FilesOptions: { ref: FilesOptions }
      Progress: { ref: Progress }
      RemoveManyOptions: { ref: RemoveManyOptions }
      RemoveOptions: { ref: RemoveOptions }
      FileInfo: { ref: FileInfo }
      ReadOptions: { ref: ReadOptions }
      StoreError: { ref: StoreError }
      UploadDirectoryOptions: { ref: UploadDirectoryOptions }
      UploadSource: { ref: UploadSource }
      UploadOptions: { ref: UploadOptions }
      Written: { ref: Written }
  "@countersign/client/files (browser)":
    values:
      Files:
        constructs:
          - takes: { signer: { ref: Signer }, options: { ref: FilesOptions } }
            gives: { ref: Files2 }
      BatchError:
        members: { "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] } }
        constructs:
          - takes: { failures: { name: Array, of: [{ ref: Failure }] }, done: number }
            gives: { ref: BatchError }
      StoreError:
        members: { "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] } }
        constructs:
          - takes: { code: string, message: string, details?: { ref: StoreErrorDetails } }
            gives: { ref: StoreError }
    types:
      Files: { ref: Files2 }
      BatchError: { ref: BatchError }
      ByteRange: { ref: ByteRange }
      CopyOptions: { ref: CopyOptions }
      Download: { ref: Download }
      DownloadOptions: { ref: DownloadOptions }
      DirectoryEntry: { ref: DirectoryEntry }
      Entry: { ref: Entry }
      FileEntry: { ref: FileEntry }
      Listing: { ref: Listing }
      ListOptions: { ref: ListOptions }
      ReaddirOptions: { ref: ReaddirOptions }
      FilesOptions: { ref: FilesOptions }
      Progress: { ref: Progress }
      RemoveManyOptions: { ref: RemoveManyOptions }
      RemoveOptions: { ref: RemoveOptions }
      FileInfo: { ref: FileInfo }
      ReadOptions: { ref: ReadOptions }
      StoreError: { ref: StoreError }
      UploadDirectoryOptions: { ref: UploadDirectoryOptions }
      UploadSource: { ref: UploadSource }
      UploadOptions: { ref: UploadOptions }
      Written: { ref: Written }
  "@countersign/client/tokens":
    values:
      clientCredentials:
        calls:
          - takes: { options: { ref: ClientCredentialsOptions } }
            gives: { calls: [{ takes: {}, gives: { name: Promise, of: [string] } }] }
      githubActionsToken:
        calls:
          - takes: { options: { ref: GithubActionsOptions } }
            gives: { calls: [{ takes: {}, gives: { name: Promise, of: [string] } }] }
      tokenFile:
        calls:
          - takes: { path: string }
            gives: { calls: [{ takes: {}, gives: { name: Promise, of: [string] } }] }
    types:
      ClientCredentialsOptions: { ref: ClientCredentialsOptions }
      GithubActionsOptions: { ref: GithubActionsOptions }
  countersign/client:
    values:
      encodeKey: { calls: [{ takes: { key: string }, gives: string }] }
      SignerError:
        members:
          fromProblem:
            calls:
              - takes:
                  __0:
                    members:
                      title: string
                      status: number
                      code:
                        oneOf:
                          - '"invalid_request"'
                          - '"ambiguous_request"'
                          - '"unknown_target"'
                          - '"unsupported_operation"'
                          - '"body_required"'
                          - '"missing_token"'
                          - '"invalid_token"'
                          - '"token_expired"'
                          - '"revoked"'
                          - '"denied"'
                          - '"approver_failed"'
                          - '"not_found"'
                          - '"link_expired"'
                          - '"too_large"'
                          - '"unsupported_media_type"'
                          - '"rate_limited"'
                          - '"quota_exceeded"'
                          - '"internal"'
                          - '"audit_unavailable"'
                          - '"credentials_unavailable"'
                          - '"issuer_unavailable"'
                          - '"store_unavailable"'
                          - '"limits_unavailable"'
                          - '"overloaded"'
                      detail: string
                      decisionId?: string
                      retryAfter?: number
                gives: { ref: SignerError }
          "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] }
        constructs:
          - takes:
              code: { ref: SignerErrorCode }
              message: string
              details?: { ref: SignerErrorDetails }
            gives: { ref: SignerError }
      checksumSha256:
        calls: [{ takes: { data: { ref: Digestible } }, gives: { name: Promise, of: [string] } }]
      contentMd5:
        calls: [{ takes: { data: { ref: Digestible } }, gives: { name: Promise, of: [string] } }]
      sha256Hex:
        calls: [{ takes: { data: { ref: Digestible } }, gives: { name: Promise, of: [string] } }]
      StoreError:
        members: { "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] } }
        constructs:
          - takes: { code: string, message: string, details?: { ref: StoreErrorDetails } }
            gives: { ref: StoreError }
      RemoteSigner:
        constructs: [{ takes: { options: { ref: RemoteSignerOptions } }, gives: { ref: RemoteSigner } }]
      signedFetch:
        calls:
          - takes: { signer: { ref: Signer }, __1?: { ref: SignedFetchOptions } }
            gives: { ref: SignedFetch }
      uploadToSlot:
        calls:
          - takes:
              signer: { ref: SlotSigner }
              slot: string
              file: { name: Blob }
              options?: { ref: SlotUploadOptions }
            gives: { name: Promise, of: [{ ref: SlotUpload }] }
    types:
      BatchItem: { ref: BatchItem }
      ConfirmReply:
        members:
          decisionId: string
          key: string
          size: number
          contentType: string
          etag: string
      ConfirmRequest: { members: { key: string } }
      CookiesReply:
        members:
          decisionId: string
          cookies: { index: string }
          expiresAt: string
          clamped?: boolean
      CookiesRequest:
        members:
          target?: string
          url?: string
          urlPrefix?: string
          urlPattern?: string
          startsAt?: string
          ipRange?: string
          expiresIn?: number
          cacheWindow?: number
      DelegateReply: { ref: DelegateReply }
      DelegateRequest: { ref: DelegateRequest }
      FilestackPolicyReply:
        members:
          decisionId: string
          policy: string
          signature: string
          expiresAt: string
          clamped?: boolean
      FilestackPolicyRequest:
        members:
          target?: string
          calls: { name: Array, of: [string] }
          handle?: string
          container?: string
          path?: string
          pathPrefix?: string
          minBytes?: number
          maxBytes?: number
          expiresIn?: number
          cacheWindow?: number
      FullSigner: { ref: FullSigner }
      Grant: { ref: Grant }
      LinkReply: { members: { decisionId: string, url: string, expiresAt: string } }
      LinkRequest:
        members:
          target?: string
          bucket: string
          key: string
          query?: { index: string }
          expiresIn?: number
      PostPolicyReply:
        members:
          decisionId: string
          url: string
          fields: { index: string }
          expiresAt: string
          clamped?: boolean
      PostPolicyRequest:
        members:
          target?: string
          bucket: string
          key?: string
          keyPrefix?: string
          contentType?: string
          minBytes?: number
          maxBytes?: number
          fields?: { index: string }
          expiresIn?: number
          cacheWindow?: number
      Presigner: { ref: Presigner }
      PresignRequest:
        members:
          target?: string
          method: string
          url?: string
          bucket?: string
          key?: string
          query?: { index: string }
          headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
          body?: string
          payloadHash?: string
          expiresIn?: number
          cacheWindow?: number
          urlPrefix?: string
          urlPattern?: string
          startsAt?: string
          ipRange?: string
      RequestDescriptor:
        members:
          target?: string
          method: string
          url?: string
          bucket?: string
          key?: string
          query?: { index: string }
          headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
          body?: string
          payloadHash?: string
          service?: string
          region?: string
          path?: string
      SignedRequest:
        members:
          decisionId: string
          url: string
          headers: { index: string }
          expiresAt: string
          clamped?: boolean
      Signer: { ref: Signer }
      SignerErrorCode: { ref: SignerErrorCode }
      SignOptions: { ref: SignOptions }
      SlotReply:
        members:
          decisionId: string
          bucket: string
          key: string
          upload:
            members:
              decisionId: string
              url: string
              headers: { index: string }
              expiresAt: string
              clamped?: boolean
              method: '"PUT"'
          read?:
            members:
              decisionId: string
              url: string
              headers: { index: string }
              expiresAt: string
              clamped?: boolean
      SlotRequest:
        members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
      SlotSteps: { ref: SlotSteps }
      SignerError: { ref: SignerError }
      Digestible: { ref: Digestible }
      StoreError: { ref: StoreError }
      RemoteSignerOptions: { ref: RemoteSignerOptions }
      TokenSource: { ref: TokenSource }
      BatchResult: { ref: BatchResult }
      RemoteSigner: { ref: RemoteSigner }
      SignedFetch: { ref: SignedFetch }
      SignedFetchInit: { ref: SignedFetchInit }
      SignedFetchOptions: { ref: SignedFetchOptions }
      SlotUpload: { ref: SlotUpload }
      SlotUploadOptions: { ref: SlotUploadOptions }
  countersign/client/aws-sdk:
    values:
      awsSdkConfig:
        calls:
          - takes: { signer: { ref: Signer }, __1?: { ref: AdapterOptions } }
            gives: { ref: AwsSdkConfig }
      getSignedRequest:
        calls:
          - takes:
              client: { ref: SdkClient }
              command: { ref: SdkCommand }
              options?: { ref: PresignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    headers: { index: string }
                    expiresAt: string
                    clamped?: boolean
      getSignedUrl:
        calls:
          - takes:
              client: { ref: SdkClient }
              command: { ref: SdkCommand }
              options?: { ref: PresignOptions }
            gives: { name: Promise, of: [string] }
    types: { AwsSdkConfig: { ref: AwsSdkConfig }, PresignOptions: { ref: PresignOptions } }
  countersign/client/axios:
    values:
      signingAdapter:
        calls:
          - takes: { signer: { ref: Signer }, __1?: { ref: AdapterOptions } }
            gives: { name: AxiosAdapter }
    types: {}
  countersign/client/files:
    values:
      listBuckets:
        calls:
          - takes:
              signer: { ref: Signer }
              options?:
                members:
                  signal?: { name: AbortSignal }
                  timeout?: number
                  target?: string
                  retries?: number
                  dispatcher?: { name: Dispatcher }
            gives: { name: AsyncGenerator, of: [{ ref: Bucket }] }
      Files:
        constructs:
          - takes:
              signer: { ref: Signer }
              options:
                members:
                  bucket: string
                  target?: string
                  partSize?: number
                  concurrency?: number
                  retries?: number
                  timeout?: number
                  checksum?: { oneOf: ['"sha256"', '"md5"'] }
                  verify?: boolean
                  onWarning?: { calls: [{ takes: { message: string }, gives: void }] }
                  dispatcher?: { name: Dispatcher }
            gives: { ref: Files }
      BatchError:
        members: { "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] } }
        constructs:
          - takes: { failures: { name: Array, of: [{ ref: Failure }] }, done: number }
            gives: { ref: BatchError }
      StoreError:
        members: { "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] } }
        constructs:
          - takes: { code: string, message: string, details?: { ref: StoreErrorDetails } }
            gives: { ref: StoreError }
    types:
      Bucket: { ref: Bucket }
      DownloadFileOptions: { ref: DownloadFileOptions }
      ListBucketsOptions: { ref: ListBucketsOptions }
      Files: { ref: Files }
      BatchError: { ref: BatchError }
      ByteRange: { ref: ByteRange }
      CopyOptions: { ref: CopyOptions }
      Download: { ref: Download }
      DownloadOptions: { ref: DownloadOptions }
      DirectoryEntry: { ref: DirectoryEntry }
      Entry: { ref: Entry }
      FileEntry: { ref: FileEntry }
      Listing: { ref: Listing }
      ListOptions: { ref: ListOptions }
      ReaddirOptions: { ref: ReaddirOptions }
      FilesOptions: { ref: FilesOptions }
      Progress: { ref: Progress }
      RemoveManyOptions: { ref: RemoveManyOptions }
      RemoveOptions: { ref: RemoveOptions }
      FileInfo: { ref: FileInfo }
      ReadOptions: { ref: ReadOptions }
      StoreError: { ref: StoreError }
      UploadDirectoryOptions: { ref: UploadDirectoryOptions }
      UploadSource: { ref: UploadSource }
      UploadOptions: { ref: UploadOptions }
      Written: { ref: Written }
  countersign/client/files (browser):
    values:
      Files:
        constructs:
          - takes: { signer: { ref: Signer }, options: { ref: FilesOptions } }
            gives: { ref: Files2 }
      BatchError:
        members: { "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] } }
        constructs:
          - takes: { failures: { name: Array, of: [{ ref: Failure }] }, done: number }
            gives: { ref: BatchError }
      StoreError:
        members: { "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] } }
        constructs:
          - takes: { code: string, message: string, details?: { ref: StoreErrorDetails } }
            gives: { ref: StoreError }
    types:
      Files: { ref: Files2 }
      BatchError: { ref: BatchError }
      ByteRange: { ref: ByteRange }
      CopyOptions: { ref: CopyOptions }
      Download: { ref: Download }
      DownloadOptions: { ref: DownloadOptions }
      DirectoryEntry: { ref: DirectoryEntry }
      Entry: { ref: Entry }
      FileEntry: { ref: FileEntry }
      Listing: { ref: Listing }
      ListOptions: { ref: ListOptions }
      ReaddirOptions: { ref: ReaddirOptions }
      FilesOptions: { ref: FilesOptions }
      Progress: { ref: Progress }
      RemoveManyOptions: { ref: RemoveManyOptions }
      RemoveOptions: { ref: RemoveOptions }
      FileInfo: { ref: FileInfo }
      ReadOptions: { ref: ReadOptions }
      StoreError: { ref: StoreError }
      UploadDirectoryOptions: { ref: UploadDirectoryOptions }
      UploadSource: { ref: UploadSource }
      UploadOptions: { ref: UploadOptions }
      Written: { ref: Written }
  countersign/client/http:
    values:
      signedRequest:
        calls:
          - takes:
              signer: { ref: Signer }
              url: { oneOf: [string, { name: URL }] }
              __2?: { ref: SignedRequestOptions }
            gives: { name: Promise, of: [{ name: IncomingMessage }] }
    types: { SignedRequestOptions: { ref: SignedRequestOptions } }
  countersign/client/tokens:
    values:
      clientCredentials:
        calls:
          - takes: { options: { ref: ClientCredentialsOptions } }
            gives: { calls: [{ takes: {}, gives: { name: Promise, of: [string] } }] }
      githubActionsToken:
        calls:
          - takes: { options: { ref: GithubActionsOptions } }
            gives: { calls: [{ takes: {}, gives: { name: Promise, of: [string] } }] }
      tokenFile:
        calls:
          - takes: { path: string }
            gives: { calls: [{ takes: {}, gives: { name: Promise, of: [string] } }] }
    types:
      ClientCredentialsOptions: { ref: ClientCredentialsOptions }
      GithubActionsOptions: { ref: GithubActionsOptions }
  countersign/client/undici:
    values:
      signingInterceptor:
        calls:
          - takes: { signer: { ref: Signer }, __1?: { ref: AdapterOptions } }
            gives: { name: DispatcherComposeInterceptor }
    types: {}
  countersign/client/uppy:
    values:
      uppyConfig:
        calls:
          - takes:
              uppy:
                members:
                  getFiles: { calls: [{ takes: {}, gives: { name: Array, of: [{ ref: UppyFile }] } }] }
                  on:
                    calls:
                      - takes:
                          event: '"s3-multipart:part-uploaded"'
                          listener:
                            calls:
                              - takes:
                                  file: { members: { id: string } }
                                  part: { members: { PartNumber: number, ETag: string } }
                                gives: void
                        gives: any
              signer: { ref: Signer }
              options:
                members:
                  generateObjectKey?: { calls: [{ takes: { file: { ref: UppyFile } }, gives: string }] }
                  getChunkSize?: { calls: [{ takes: { file: { members: { size: number } } }, gives: number }] }
                  bucket: string
                  form?: boolean
                  target?: string
            gives: { ref: UppyConfig }
      uppySignRequest:
        calls:
          - takes: { signer: { ref: Signer }, options: { ref: UppyOptions } }
            gives: { ref: UppySignRequest }
    types:
      UppyConfig: { ref: UppyConfig }
      UppyConfigOptions: { ref: UppyConfigOptions }
      UppyOptions: { ref: UppyOptions }
      UppySignRequest: { ref: UppySignRequest }
  countersign/server:
    values:
      SignerError:
        members:
          fromProblem:
            calls:
              - takes:
                  __0:
                    members:
                      title: string
                      status: number
                      code:
                        oneOf:
                          - '"invalid_request"'
                          - '"ambiguous_request"'
                          - '"unknown_target"'
                          - '"unsupported_operation"'
                          - '"body_required"'
                          - '"missing_token"'
                          - '"invalid_token"'
                          - '"token_expired"'
                          - '"revoked"'
                          - '"denied"'
                          - '"approver_failed"'
                          - '"not_found"'
                          - '"link_expired"'
                          - '"too_large"'
                          - '"unsupported_media_type"'
                          - '"rate_limited"'
                          - '"quota_exceeded"'
                          - '"internal"'
                          - '"audit_unavailable"'
                          - '"credentials_unavailable"'
                          - '"issuer_unavailable"'
                          - '"store_unavailable"'
                          - '"limits_unavailable"'
                          - '"overloaded"'
                      detail: string
                      decisionId?: string
                      retryAfter?: number
                gives: { ref: SignerError }
          "[hasInstance]": { calls: [{ takes: { value: any }, gives: boolean }] }
        constructs:
          - takes:
              code: { ref: SignerErrorCode }
              message: string
              details?: { ref: SignerErrorDetails }
            gives: { ref: SignerError }
      createServer:
        calls:
          - takes: { options: { ref: ServerOptions } }
            gives: { name: Promise, of: [{ ref: Server }] }
      LocalSigner:
        constructs: [{ takes: { __0: { ref: LocalSignerOptions } }, gives: { ref: LocalSigner } }]
    types:
      AuditRecord:
        members:
          time: string
          decisionId: string
          decision: { oneOf: ['"allow"', '"deny"', '"error"'] }
          kind:
            oneOf:
              - '"sign"'
              - '"presign"'
              - '"post-policy"'
              - '"cookies"'
              - '"filestack-policy"'
              - '"link"'
              - '"audit"'
              - '"refused"'
              - '"token"'
              - '"confirm"'
          via?: { oneOf: ['"object"', '"link"', '"batch"', '"slot"', '"iceberg"', '"local"'] }
          slot?: string
          linkId?: string
          principal?: { members: { issuer: string, subject: string, tokenId?: string, actor?: string } }
          client?: string
          target?: string
          request?:
            members:
              operation?: string
              method?: string
              url?: string
              query?: { index: string }
              repeatedQuery?: { index: { name: Array, of: [string] } }
              headers?: { index: string }
              payloadHash?: string
          accesses:
            name: Array
            of:
              - members:
                  action: string
                  resource: string
                  prefix?: boolean
                  privileged?: boolean
                  size?:
                    oneOf:
                      - { members: { kind: '"exact"', bytes: number } }
                      - { members: { kind: '"capped"' } }
                      - { members: { kind: '"unknown"', why: string } }
                  contentType?:
                    oneOf:
                      - { members: { kind: '"exact"', value: string } }
                      - { members: { kind: '"capped"', prefix: string } }
                      - { members: { kind: '"unknown"', why: string } }
                  lifetime?: number
                  minLifetime?: number
                  parts?:
                    name: Array
                    of: [{ members: { action: string, resource: string, prefix?: boolean } }]
                  aliases?:
                    name: Array
                    of: [{ members: { action: string, resource: string, prefix?: boolean } }]
                  needsBody?: boolean
                  fromHeaders?: { name: Array, of: [string] }
                  target?: string
          rule?: string
          rules?: { name: Array, of: [string] }
          code?:
            oneOf:
              - '"invalid_request"'
              - '"ambiguous_request"'
              - '"unknown_target"'
              - '"unsupported_operation"'
              - '"body_required"'
              - '"missing_token"'
              - '"invalid_token"'
              - '"token_expired"'
              - '"revoked"'
              - '"denied"'
              - '"approver_failed"'
              - '"not_found"'
              - '"link_expired"'
              - '"too_large"'
              - '"unsupported_media_type"'
              - '"rate_limited"'
              - '"quota_exceeded"'
              - '"internal"'
              - '"audit_unavailable"'
              - '"credentials_unavailable"'
              - '"issuer_unavailable"'
              - '"store_unavailable"'
              - '"limits_unavailable"'
              - '"overloaded"'
          reason?: string
          claims?: { index: any }
          policyHash?: string
          accessKeyId?: string
          signedAt?: string
          signatureDigest?: string
          expiresAt?: string
          stamp?: string
          object?: { members: { size: number, contentType: string, etag: string } }
          cut?:
            members: { fields: { name: Array, of: [string] }, sha256: string, accesses?: number }
          count?: number
          version: number
          seq: number
          writer?: string
          prev?: string
          hash: string
      BatchItem: { ref: BatchItem }
      BatchResult: { ref: BatchResult }
      ConfirmReply:
        members:
          decisionId: string
          key: string
          size: number
          contentType: string
          etag: string
      DelegateReply: { ref: DelegateReply }
      DelegateRequest: { ref: DelegateRequest }
      FullSigner: { ref: FullSigner }
      Grant: { ref: Grant }
      LinkReply: { members: { decisionId: string, url: string, expiresAt: string } }
      LinkRequest:
        members:
          target?: string
          bucket: string
          key: string
          query?: { index: string }
          expiresIn?: number
      PostPolicyReply:
        members:
          decisionId: string
          url: string
          fields: { index: string }
          expiresAt: string
          clamped?: boolean
      PostPolicyRequest:
        members:
          target?: string
          bucket: string
          key?: string
          keyPrefix?: string
          contentType?: string
          minBytes?: number
          maxBytes?: number
          fields?: { index: string }
          expiresIn?: number
          cacheWindow?: number
      Presigner: { ref: Presigner }
      PresignRequest:
        members:
          target?: string
          method: string
          url?: string
          bucket?: string
          key?: string
          query?: { index: string }
          headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
          body?: string
          payloadHash?: string
          expiresIn?: number
          cacheWindow?: number
          urlPrefix?: string
          urlPattern?: string
          startsAt?: string
          ipRange?: string
      RequestDescriptor:
        members:
          target?: string
          method: string
          url?: string
          bucket?: string
          key?: string
          query?: { index: string }
          headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
          body?: string
          payloadHash?: string
          service?: string
          region?: string
          path?: string
      SignedRequest:
        members:
          decisionId: string
          url: string
          headers: { index: string }
          expiresAt: string
          clamped?: boolean
      Signer: { ref: Signer }
      SignerError: { ref: SignerError }
      SignerErrorCode: { ref: SignerErrorCode }
      SlotReply:
        members:
          decisionId: string
          bucket: string
          key: string
          upload:
            members:
              decisionId: string
              url: string
              headers: { index: string }
              expiresAt: string
              clamped?: boolean
              method: '"PUT"'
          read?:
            members:
              decisionId: string
              url: string
              headers: { index: string }
              expiresAt: string
              clamped?: boolean
      SlotRequest:
        members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
      ServerConfig:
        members:
          version: "1"
          targets: { index: { ref: TargetInput } }
          audit:
            members:
              dir?: string
              postgres?: string
              segmentSize?: { oneOf: [string, number] }
              retention?: { oneOf: [string, number] }
              archive?:
                members:
                  target: string
                  bucket: string
                  lock: { oneOf: [string, number] }
                  prefix?: string
                  mode?: { oneOf: ['"compliance"', '"governance"'] }
                  interval?: { oneOf: [string, number] }
              checkpoints?:
                members: { keyFile: string, publicKeyFile?: string, interval?: { oneOf: [string, number] } }
          listen?:
            members:
              host?: string
              port?: { oneOf: [string, number] }
              tls?: { members: { certFile: string, keyFile: string } }
          publicUrl?: string
          trustProxy?: { oneOf: [string, number, "false", { name: Array, of: [string] }] }
          workers?: { oneOf: [string, number] }
          issuers?:
            name: Array
            of:
              - members:
                  issuer: string
                  aliases?: { name: Array, of: [string] }
                  tenants?: { name: Array, of: [string] }
                  audience?: { oneOf: [string, { name: Array, of: [string] }] }
                  audienceClaim?: string
                  anyAudience?: { oneOf: [boolean, '"true"', '"false"'] }
                  require?: { index: { ref: ClaimValues } }
                  subjectClaim?: { oneOf: [string, { name: Array, of: [string] }] }
                  jwksUri?: string
                  caFile?: string
                  bearerFile?: string
                  jwksFile?: string
                  publicKeyFile?: string
                  secret?: string
                  algorithms?:
                    name: Array
                    of:
                      - oneOf:
                          - '"RS256"'
                          - '"RS384"'
                          - '"RS512"'
                          - '"PS256"'
                          - '"PS384"'
                          - '"PS512"'
                          - '"HS256"'
                          - '"HS384"'
                          - '"HS512"'
                          - '"EdDSA"'
                          - '"Ed25519"'
                          - '"ES256"'
                          - '"ES384"'
                          - '"ES512"'
                  clockTolerance?: { oneOf: [string, number] }
                  proxyChecksBinding?: { oneOf: [boolean, '"true"', '"false"'] }
          tokenHeader?: string
          login?:
            members:
              issuer: string
              clientId: string
              scopes?: { name: Array, of: [string] }
              token?: { oneOf: ['"id"', '"access"'] }
              parameters?: { index: string }
              redirectUri?: string
          delegation?:
            members:
              secret: string
              previousSecrets?: { name: Array, of: [string] }
              maxExpires?: { oneOf: [string, number] }
              maxDepth?: { oneOf: [string, number] }
          policy?:
            oneOf:
              - string
              - members:
                  version: "1"
                  rules:
                    name: Array
                    of:
                      - members:
                          id: string
                          effect: { oneOf: ['"allow"', '"deny"'] }
                          actions: { oneOf: [string, { name: Array, of: [string] }] }
                          description?: string
                          target?: { oneOf: [string, { name: Array, of: [string] }] }
                          issuer?: { oneOf: [string, { name: Array, of: [string] }] }
                          claims?: { index: { ref: ClaimValues } }
                          resources?: { oneOf: [string, { name: Array, of: [string] }] }
                          limits?:
                            members:
                              maxBytes?: { oneOf: [string, number] }
                              contentTypes?: { oneOf: [string, { name: Array, of: [string] }] }
                              maxExpires?: { oneOf: [string, number] }
                          headers?: { index: { oneOf: [boolean, string, number] } }
                          when?: string
          links?:
            members:
              secret?: string
              previousSecrets?: { name: Array, of: [string] }
              visitExpiresIn?: { oneOf: [string, number] }
              cacheWindow?: { oneOf: [string, number] }
          objects?: { members: { cookie?: string, signInUrl?: string } }
          slots?:
            index:
              members:
                bucket: string
                key: string
                target?: string
                overwrite?: { oneOf: [boolean, '"true"', '"false"'] }
                read?: { oneOf: [boolean, '"true"', '"false"'] }
                expiresIn?: { oneOf: [string, number] }
                readExpiresIn?: { oneOf: [string, number] }
          cors?: { members: { origins: { name: Array, of: [string] } } }
          rateLimits?:
            members:
              perSubject?:
                members: { requests: { oneOf: [string, number] }, per: { oneOf: [string, number] } }
              perAddress?:
                members: { requests: { oneOf: [string, number] }, per: { oneOf: [string, number] } }
          quotas?:
            members:
              uploadBytes?: { members: { bytes: { oneOf: [string, number] }, per: { oneOf: [string, number] } } }
          redis?:
            oneOf:
              - string
              - members:
                  url: string
                  caFile?: string
                  whenDown?: { oneOf: ['"local"', '"refuse"'] }
                  keyPrefix?: string
          revocations?: { members: { file?: string } }
          maxPending?: { oneOf: [string, number] }
          timeouts?:
            members:
              headers?: { oneOf: [string, number] }
              request?: { oneOf: [string, number] }
              approver?: { oneOf: [string, number] }
              drain?: { oneOf: [string, number] }
          console?: { oneOf: [boolean, '"true"', '"false"'] }
          metrics?: { members: { token: string } }
          logLevel?: { oneOf: ['"error"', '"warn"', '"info"', '"silent"'] }
      Access:
        members:
          action: string
          resource: string
          prefix?: boolean
          privileged?: boolean
          size?:
            oneOf:
              - { members: { kind: '"exact"', bytes: number } }
              - { members: { kind: '"capped"' } }
              - { members: { kind: '"unknown"', why: string } }
          contentType?:
            oneOf:
              - { members: { kind: '"exact"', value: string } }
              - { members: { kind: '"capped"', prefix: string } }
              - { members: { kind: '"unknown"', why: string } }
          lifetime?: number
          minLifetime?: number
          parts?:
            name: Array
            of: [{ members: { action: string, resource: string, prefix?: boolean } }]
          aliases?:
            name: Array
            of: [{ members: { action: string, resource: string, prefix?: boolean } }]
          needsBody?: boolean
          fromHeaders?: { name: Array, of: [string] }
          target?: string
      Approver: { ref: Approver }
      Decision: { ref: Decision }
      Principal: { ref: Principal }
      RequestFacts: { ref: RequestFacts }
      Log: { ref: Log }
      Authenticate: { ref: Authenticate }
      Login: { ref: Login }
      LoginRequest: { ref: LoginRequest }
      LocalSigner: { ref: LocalSigner }
      LocalSignerOptions: { ref: LocalSignerOptions }
      Server: { ref: Server }
      ServerOptions: { ref: ServerOptions }
      ConfirmedUpload: { ref: ConfirmedUpload }
      OnUpload: { ref: OnUpload }
table:
  BatchItem:
    oneOf:
      - members:
          kind: '"sign"'
          target?: string
          method: string
          url?: string
          bucket?: string
          key?: string
          query?: { index: string }
          headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
          body?: string
          payloadHash?: string
          service?: string
          region?: string
          path?: string
      - members:
          kind: '"presign"'
          target?: string
          method: string
          url?: string
          bucket?: string
          key?: string
          query?: { index: string }
          headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
          body?: string
          payloadHash?: string
          expiresIn?: number
          cacheWindow?: number
          urlPrefix?: string
          urlPattern?: string
          startsAt?: string
          ipRange?: string
  BatchResult:
    oneOf:
      - members:
          decisionId: string
          url: string
          headers: { index: string }
          expiresAt: string
          clamped?: boolean
      - { members: { error: { ref: SignerError } } }
  SignerError:
    instance: true
    extends: [{ name: Error }]
    members:
      name: '"SignerError"'
      code: { ref: SignerErrorCode }
      status: { oneOf: [undefined, number] }
      decisionId: { oneOf: [undefined, string] }
      retryable: boolean
      retryAfter: { oneOf: [undefined, number] }
      message: any
      stack?: any
      cause?: any
  SignerErrorCode:
    oneOf:
      - '"invalid_request"'
      - '"ambiguous_request"'
      - '"unknown_target"'
      - '"unsupported_operation"'
      - '"body_required"'
      - '"missing_token"'
      - '"invalid_token"'
      - '"token_expired"'
      - '"revoked"'
      - '"denied"'
      - '"approver_failed"'
      - '"not_found"'
      - '"link_expired"'
      - '"too_large"'
      - '"unsupported_media_type"'
      - '"rate_limited"'
      - '"quota_exceeded"'
      - '"internal"'
      - '"audit_unavailable"'
      - '"credentials_unavailable"'
      - '"issuer_unavailable"'
      - '"store_unavailable"'
      - '"limits_unavailable"'
      - '"overloaded"'
      - '"network"'
      - '"timeout"'
      - '"aborted"'
      - '"bad_reply"'
      - '"token_unavailable"'
  DelegateReply: { members: { token: string, expiresAt: string, decisionId: string } }
  DelegateRequest:
    oneOf:
      - members:
          actions: { name: Array, of: [string] }
          resources?: { name: Array, of: [string] }
          limits?:
            members:
              maxBytes?: { oneOf: [string, number] }
              contentTypes?: { name: Array, of: [string] }
              maxExpires?: { oneOf: [string, number] }
          expiresIn?: number
          actor?: string
      - members:
          grants: { name: Array, of: [{ ref: Grant }] }
          expiresIn?: number
          actor?: string
  Grant:
    members:
      actions: { name: Array, of: [string] }
      resources?: { name: Array, of: [string] }
      limits?:
        members:
          maxBytes?: { oneOf: [string, number] }
          contentTypes?: { name: Array, of: [string] }
          maxExpires?: { oneOf: [string, number] }
  FullSigner:
    members:
      sign:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  method: string
                  url?: string
                  bucket?: string
                  key?: string
                  query?: { index: string }
                  headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
                  body?: string
                  payloadHash?: string
                  service?: string
                  region?: string
                  path?: string
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    headers: { index: string }
                    expiresAt: string
                    clamped?: boolean
      presign:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  method: string
                  url?: string
                  bucket?: string
                  key?: string
                  query?: { index: string }
                  headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
                  body?: string
                  payloadHash?: string
                  expiresIn?: number
                  cacheWindow?: number
                  urlPrefix?: string
                  urlPattern?: string
                  startsAt?: string
                  ipRange?: string
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    headers: { index: string }
                    expiresAt: string
                    clamped?: boolean
      cookies:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  url?: string
                  urlPrefix?: string
                  urlPattern?: string
                  startsAt?: string
                  ipRange?: string
                  expiresIn?: number
                  cacheWindow?: number
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    cookies: { index: string }
                    expiresAt: string
                    clamped?: boolean
      link:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  bucket: string
                  key: string
                  query?: { index: string }
                  expiresIn?: number
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of: [{ members: { decisionId: string, url: string, expiresAt: string } }]
      confirm:
        calls:
          - takes: { slot: string, request: { members: { key: string } }, options?: { ref: SignOptions } }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    key: string
                    size: number
                    contentType: string
                    etag: string
      batch:
        calls:
          - takes: { items: { name: Array, of: [{ ref: BatchItem }] }, options?: { ref: SignOptions } }
            gives: { name: Promise, of: [{ name: Array, of: [{ ref: BatchResult }] }] }
      slot:
        calls:
          - takes:
              name: string
              request:
                members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    bucket: string
                    key: string
                    upload:
                      members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
                        method: '"PUT"'
                    read?:
                      members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
      postPolicy:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  bucket: string
                  key?: string
                  keyPrefix?: string
                  contentType?: string
                  minBytes?: number
                  maxBytes?: number
                  fields?: { index: string }
                  expiresIn?: number
                  cacheWindow?: number
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    fields: { index: string }
                    expiresAt: string
                    clamped?: boolean
      slotStep:
        calls:
          - takes:
              name: string
              step: { oneOf: ['"start"', '"part"', '"complete"', '"abort"'] }
              request:
                oneOf:
                  - members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
                  - { members: { key: string, uploadId: string, partNumber: number, size: number } }
                  - { members: { key: string, uploadId: string, etags: { name: Array, of: [string] } } }
                  - { members: { key: string, uploadId: string } }
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - oneOf:
                    - members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
                    - members:
                        decisionId: string
                        bucket: string
                        key: string
                        upload:
                          members:
                            decisionId: string
                            url: string
                            headers: { index: string }
                            expiresAt: string
                            clamped?: boolean
                            method: '"PUT"'
                        read?:
                          members:
                            decisionId: string
                            url: string
                            headers: { index: string }
                            expiresAt: string
                            clamped?: boolean
                    - members:
                        decisionId: string
                        bucket: string
                        key: string
                        uploadId: string
                        partSize: number
                        read?:
                          members:
                            decisionId: string
                            url: string
                            headers: { index: string }
                            expiresAt: string
                            clamped?: boolean
                    - members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
                        body: string
      filestackPolicy:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  calls: { name: Array, of: [string] }
                  handle?: string
                  container?: string
                  path?: string
                  pathPrefix?: string
                  minBytes?: number
                  maxBytes?: number
                  expiresIn?: number
                  cacheWindow?: number
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    policy: string
                    signature: string
                    expiresAt: string
                    clamped?: boolean
      delegate:
        calls:
          - takes: { request: { ref: DelegateRequest }, options?: { ref: SignOptions } }
            gives: { name: Promise, of: [{ ref: DelegateReply }] }
  SignOptions: { members: { signal?: { name: AbortSignal } } }
  Presigner:
    members:
      presign:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  method: string
                  url?: string
                  bucket?: string
                  key?: string
                  query?: { index: string }
                  headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
                  body?: string
                  payloadHash?: string
                  expiresIn?: number
                  cacheWindow?: number
                  urlPrefix?: string
                  urlPattern?: string
                  startsAt?: string
                  ipRange?: string
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    headers: { index: string }
                    expiresAt: string
                    clamped?: boolean
  Signer:
    members:
      sign:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  method: string
                  url?: string
                  bucket?: string
                  key?: string
                  query?: { index: string }
                  headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
                  body?: string
                  payloadHash?: string
                  service?: string
                  region?: string
                  path?: string
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    headers: { index: string }
                    expiresAt: string
                    clamped?: boolean
  SignerErrorDetails:
    members: { status?: number, decisionId?: string, retryAfter?: number, cause?: any }
  TargetInput:
    oneOf:
      - members:
          type: { oneOf: ['"s3"', '"aws"', '"cloudfront"', '"gcs"', '"cloud-cdn"', '"filestack"'] }
      - members:
          type: { oneOf: ['"s3"', '"aws"', '"cloudfront"', '"gcs"', '"cloud-cdn"', '"filestack"'] }
        index: any
  ClaimValues:
    oneOf:
      - boolean
      - string
      - number
      - { name: Array, of: [{ ref: Scalar }] }
      - { index: { ref: ClaimValues } }
  Scalar: { oneOf: [boolean, string, number] }
  Approver:
    calls:
      - takes:
          principal: { ref: Principal }
          accesses:
            name: Array
            of:
              - members:
                  action: string
                  resource: string
                  prefix?: boolean
                  privileged?: boolean
                  size?:
                    oneOf:
                      - { members: { kind: '"exact"', bytes: number } }
                      - { members: { kind: '"capped"' } }
                      - { members: { kind: '"unknown"', why: string } }
                  contentType?:
                    oneOf:
                      - { members: { kind: '"exact"', value: string } }
                      - { members: { kind: '"capped"', prefix: string } }
                      - { members: { kind: '"unknown"', why: string } }
                  lifetime?: number
                  minLifetime?: number
                  parts?:
                    name: Array
                    of: [{ members: { action: string, resource: string, prefix?: boolean } }]
                  aliases?:
                    name: Array
                    of: [{ members: { action: string, resource: string, prefix?: boolean } }]
                  needsBody?: boolean
                  fromHeaders?: { name: Array, of: [string] }
                  target?: string
          request: { ref: RequestFacts }
        gives:
          oneOf:
            - members:
                allow: "true"
                reason?: string
                headers?: { index: string }
                maxBytes?: number
                contentTypes?: { name: Array, of: [string] }
                maxExpires?: number
                rule?: string
                rules?: { name: Array, of: [string] }
                claims?: { index: any }
                policyHash?: string
            - members:
                allow: "false"
                reason?: string
                needsBody?: boolean
                rule?: string
                rules?: { name: Array, of: [string] }
                claims?: { index: any }
                policyHash?: string
            - { name: Promise, of: [{ ref: Decision }] }
  Principal:
    members:
      issuer: string
      subject: string
      tokenId?: string
      actor?: string
      claims: { index: any }
      narrowed?: { ref: Narrowing }
  Narrowing:
    members:
      ancestors: { name: Array, of: [string] }
      bounds: { name: Array, of: [{ name: Array, of: [{ ref: Bounds }] }] }
      expiresAt: number
  Bounds:
    members:
      actions: { name: Array, of: [string] }
      resources: { name: Array, of: [string] }
      limits?:
        members:
          maxExpires?: number
          maxBytes?: number
          contentTypes?: { name: Array, of: [string] }
  RequestFacts:
    members:
      kind:
        oneOf:
          - '"sign"'
          - '"presign"'
          - '"post-policy"'
          - '"cookies"'
          - '"filestack-policy"'
          - '"link"'
          - '"audit"'
          - '"refused"'
          - '"token"'
          - '"confirm"'
      target?: string
      operation: string
      method: string
      url: string
      query: { index: string }
      repeatedQuery?: { index: { name: Array, of: [string] } }
      headers: { index: string }
      payloadHash?: string
      body?: any
      bodyWithheld?: boolean
      singleCalls?: { name: Array, of: [{ ref: SingleCall }] }
      via?: { oneOf: ['"object"', '"link"', '"batch"', '"slot"', '"iceberg"', '"local"'] }
      slot?: string
      address?: string
  SingleCall:
    members:
      action: string
      resource: string
      body: { index: any }
      unknown?: { name: Array, of: [string] }
  Decision:
    oneOf:
      - members:
          allow: "true"
          reason?: string
          headers?: { index: string }
          maxBytes?: number
          contentTypes?: { name: Array, of: [string] }
          maxExpires?: number
          rule?: string
          rules?: { name: Array, of: [string] }
          claims?: { index: any }
          policyHash?: string
      - members:
          allow: "false"
          reason?: string
          needsBody?: boolean
          rule?: string
          rules?: { name: Array, of: [string] }
          claims?: { index: any }
          policyHash?: string
  Log:
    members:
      info: { calls: [{ takes: { fields: object, message: string }, gives: void }] }
      warn: { calls: [{ takes: { fields: object, message: string }, gives: void }] }
      error: { calls: [{ takes: { fields: object, message: string }, gives: void }] }
  ServerOptions:
    members:
      config:
        oneOf:
          - string
          - members:
              version: "1"
              targets: { index: { ref: TargetInput } }
              audit:
                members:
                  dir?: string
                  postgres?: string
                  segmentSize?: { oneOf: [string, number] }
                  retention?: { oneOf: [string, number] }
                  archive?:
                    members:
                      target: string
                      bucket: string
                      lock: { oneOf: [string, number] }
                      prefix?: string
                      mode?: { oneOf: ['"compliance"', '"governance"'] }
                      interval?: { oneOf: [string, number] }
                  checkpoints?:
                    members: { keyFile: string, publicKeyFile?: string, interval?: { oneOf: [string, number] } }
              listen?:
                members:
                  host?: string
                  port?: { oneOf: [string, number] }
                  tls?: { members: { certFile: string, keyFile: string } }
              publicUrl?: string
              trustProxy?: { oneOf: [string, number, "false", { name: Array, of: [string] }] }
              workers?: { oneOf: [string, number] }
              issuers?:
                name: Array
                of:
                  - members:
                      issuer: string
                      aliases?: { name: Array, of: [string] }
                      tenants?: { name: Array, of: [string] }
                      audience?: { oneOf: [string, { name: Array, of: [string] }] }
                      audienceClaim?: string
                      anyAudience?: { oneOf: [boolean, '"true"', '"false"'] }
                      require?: { index: { ref: ClaimValues } }
                      subjectClaim?: { oneOf: [string, { name: Array, of: [string] }] }
                      jwksUri?: string
                      caFile?: string
                      bearerFile?: string
                      jwksFile?: string
                      publicKeyFile?: string
                      secret?: string
                      algorithms?:
                        name: Array
                        of:
                          - oneOf:
                              - '"RS256"'
                              - '"RS384"'
                              - '"RS512"'
                              - '"PS256"'
                              - '"PS384"'
                              - '"PS512"'
                              - '"HS256"'
                              - '"HS384"'
                              - '"HS512"'
                              - '"EdDSA"'
                              - '"Ed25519"'
                              - '"ES256"'
                              - '"ES384"'
                              - '"ES512"'
                      clockTolerance?: { oneOf: [string, number] }
                      proxyChecksBinding?: { oneOf: [boolean, '"true"', '"false"'] }
              tokenHeader?: string
              login?:
                members:
                  issuer: string
                  clientId: string
                  scopes?: { name: Array, of: [string] }
                  token?: { oneOf: ['"id"', '"access"'] }
                  parameters?: { index: string }
                  redirectUri?: string
              delegation?:
                members:
                  secret: string
                  previousSecrets?: { name: Array, of: [string] }
                  maxExpires?: { oneOf: [string, number] }
                  maxDepth?: { oneOf: [string, number] }
              policy?:
                oneOf:
                  - string
                  - members:
                      version: "1"
                      rules:
                        name: Array
                        of:
                          - members:
                              id: string
                              effect: { oneOf: ['"allow"', '"deny"'] }
                              actions: { oneOf: [string, { name: Array, of: [string] }] }
                              description?: string
                              target?: { oneOf: [string, { name: Array, of: [string] }] }
                              issuer?: { oneOf: [string, { name: Array, of: [string] }] }
                              claims?: { index: { ref: ClaimValues } }
                              resources?: { oneOf: [string, { name: Array, of: [string] }] }
                              limits?:
                                members:
                                  maxBytes?: { oneOf: [string, number] }
                                  contentTypes?: { oneOf: [string, { name: Array, of: [string] }] }
                                  maxExpires?: { oneOf: [string, number] }
                              headers?: { index: { oneOf: [boolean, string, number] } }
                              when?: string
              links?:
                members:
                  secret?: string
                  previousSecrets?: { name: Array, of: [string] }
                  visitExpiresIn?: { oneOf: [string, number] }
                  cacheWindow?: { oneOf: [string, number] }
              objects?: { members: { cookie?: string, signInUrl?: string } }
              slots?:
                index:
                  members:
                    bucket: string
                    key: string
                    target?: string
                    overwrite?: { oneOf: [boolean, '"true"', '"false"'] }
                    read?: { oneOf: [boolean, '"true"', '"false"'] }
                    expiresIn?: { oneOf: [string, number] }
                    readExpiresIn?: { oneOf: [string, number] }
              cors?: { members: { origins: { name: Array, of: [string] } } }
              rateLimits?:
                members:
                  perSubject?:
                    members: { requests: { oneOf: [string, number] }, per: { oneOf: [string, number] } }
                  perAddress?:
                    members: { requests: { oneOf: [string, number] }, per: { oneOf: [string, number] } }
              quotas?:
                members:
                  uploadBytes?: { members: { bytes: { oneOf: [string, number] }, per: { oneOf: [string, number] } } }
              redis?:
                oneOf:
                  - string
                  - members:
                      url: string
                      caFile?: string
                      whenDown?: { oneOf: ['"local"', '"refuse"'] }
                      keyPrefix?: string
              revocations?: { members: { file?: string } }
              maxPending?: { oneOf: [string, number] }
              timeouts?:
                members:
                  headers?: { oneOf: [string, number] }
                  request?: { oneOf: [string, number] }
                  approver?: { oneOf: [string, number] }
                  drain?: { oneOf: [string, number] }
              console?: { oneOf: [boolean, '"true"', '"false"'] }
              metrics?: { members: { token: string } }
              logLevel?: { oneOf: ['"error"', '"warn"', '"info"', '"silent"'] }
      approver?: { oneOf: [{ ref: Approver }, { name: Array, of: [{ ref: Approver }] }] }
      authenticate?: { ref: Authenticate }
      onUpload?: { ref: OnUpload }
      basePath?: string
      baseDir?: string
      log?: { oneOf: ["false", { ref: Log }] }
      now?: { calls: [{ takes: {}, gives: number }] }
  Authenticate:
    calls:
      - takes: { request: { members: { method: string, headers: { name: Headers }, raw: any } } }
        gives: { oneOf: [undefined, "null", { ref: Login }, { name: Promise, of: [{ ref: Answer }] }] }
  Login: { members: { subject: string, claims?: { index: any }, tokenId?: string } }
  Answer: { oneOf: [undefined, "null", { ref: Login }] }
  OnUpload: { calls: [{ takes: { upload: { ref: ConfirmedUpload } }, gives: any }] }
  ConfirmedUpload:
    members:
      slot: string
      bucket: string
      url: string
      principal: { ref: Principal }
      decisionId: string
      key: string
      size: number
      contentType: string
      etag: string
  Server:
    members:
      app: { name: FastifyInstance }
      listen: { calls: [{ takes: {}, gives: { name: Promise, of: [string] } }] }
      reloadPolicy: { calls: [{ takes: {}, gives: boolean }] }
      reloadPolicyInBackground: { calls: [{ takes: {}, gives: { name: Promise, of: [boolean] } }] }
      reloadTls: { calls: [{ takes: {}, gives: boolean }] }
      close: { calls: [{ takes: {}, gives: { name: Promise, of: [void] } }] }
      fetch:
        calls:
          - takes: { request: { name: Request } }
            gives: { name: Promise, of: [{ name: Response }] }
      middleware:
        calls:
          - takes:
              request: { name: IncomingMessage }
              response: { name: ServerResponse }
              next?: { calls: [{ takes: { error?: any }, gives: void }] }
            gives: void
      plugin: { name: FastifyPluginCallback }
  LoginRequest: { members: { method: string, headers: { name: Headers }, raw: any } }
  LocalSignerOptions:
    members:
      server:
        members:
          listen: { calls: [{ takes: {}, gives: { name: Promise, of: [string] } }] }
          app: { name: FastifyInstance }
          reloadPolicy: { calls: [{ takes: {}, gives: boolean }] }
          reloadTls: { calls: [{ takes: {}, gives: boolean }] }
          close: { calls: [{ takes: {}, gives: { name: Promise, of: [void] } }] }
      principal: { ref: LocalPrincipal }
  LocalPrincipal:
    members: { subject: string, issuer?: string, tokenId?: string, claims?: { index: any } }
  LocalSigner:
    instance: true
    members:
      sign:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  method: string
                  url?: string
                  bucket?: string
                  key?: string
                  query?: { index: string }
                  headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
                  body?: string
                  payloadHash?: string
                  service?: string
                  region?: string
                  path?: string
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    headers: { index: string }
                    expiresAt: string
                    clamped?: boolean
      presign:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  method: string
                  url?: string
                  bucket?: string
                  key?: string
                  query?: { index: string }
                  headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
                  body?: string
                  payloadHash?: string
                  expiresIn?: number
                  cacheWindow?: number
                  urlPrefix?: string
                  urlPattern?: string
                  startsAt?: string
                  ipRange?: string
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    headers: { index: string }
                    expiresAt: string
                    clamped?: boolean
      postPolicy:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  bucket: string
                  key?: string
                  keyPrefix?: string
                  contentType?: string
                  minBytes?: number
                  maxBytes?: number
                  fields?: { index: string }
                  expiresIn?: number
                  cacheWindow?: number
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    fields: { index: string }
                    expiresAt: string
                    clamped?: boolean
      slot:
        calls:
          - takes:
              name: string
              request:
                members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    bucket: string
                    key: string
                    upload:
                      members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
                        method: '"PUT"'
                    read?:
                      members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
      slotStep:
        calls:
          - takes:
              name: string
              step: { oneOf: ['"start"', '"part"', '"complete"', '"abort"'] }
              request:
                oneOf:
                  - members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
                  - { members: { key: string, uploadId: string, partNumber: number, size: number } }
                  - { members: { key: string, uploadId: string, etags: { name: Array, of: [string] } } }
                  - { members: { key: string, uploadId: string } }
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - oneOf:
                    - members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
                    - members:
                        decisionId: string
                        bucket: string
                        key: string
                        upload:
                          members:
                            decisionId: string
                            url: string
                            headers: { index: string }
                            expiresAt: string
                            clamped?: boolean
                            method: '"PUT"'
                        read?:
                          members:
                            decisionId: string
                            url: string
                            headers: { index: string }
                            expiresAt: string
                            clamped?: boolean
                    - members:
                        decisionId: string
                        bucket: string
                        key: string
                        uploadId: string
                        partSize: number
                        read?:
                          members:
                            decisionId: string
                            url: string
                            headers: { index: string }
                            expiresAt: string
                            clamped?: boolean
                    - members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
                        body: string
      confirm:
        calls:
          - takes: { slot: string, request: { members: { key: string } }, options?: { ref: SignOptions } }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    key: string
                    size: number
                    contentType: string
                    etag: string
      link:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  bucket: string
                  key: string
                  query?: { index: string }
                  expiresIn?: number
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of: [{ members: { decisionId: string, url: string, expiresAt: string } }]
      cookies:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  url?: string
                  urlPrefix?: string
                  urlPattern?: string
                  startsAt?: string
                  ipRange?: string
                  expiresIn?: number
                  cacheWindow?: number
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    cookies: { index: string }
                    expiresAt: string
                    clamped?: boolean
      filestackPolicy:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  calls: { name: Array, of: [string] }
                  handle?: string
                  container?: string
                  path?: string
                  pathPrefix?: string
                  minBytes?: number
                  maxBytes?: number
                  expiresIn?: number
                  cacheWindow?: number
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    policy: string
                    signature: string
                    expiresAt: string
                    clamped?: boolean
      delegate:
        calls:
          - takes: { request: { ref: DelegateRequest }, options?: { ref: SignOptions } }
            gives: { name: Promise, of: [{ ref: DelegateReply }] }
      batch:
        calls:
          - takes: { items: { name: Array, of: [{ ref: BatchItem }] }, options?: { ref: SignOptions } }
            gives: { name: Promise, of: [{ name: Array, of: [{ ref: BatchResult }] }] }
  SlotSteps:
    members:
      start:
        members:
          request:
            members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
          reply:
            oneOf:
              - members:
                  decisionId: string
                  bucket: string
                  key: string
                  upload:
                    members:
                      decisionId: string
                      url: string
                      headers: { index: string }
                      expiresAt: string
                      clamped?: boolean
                      method: '"PUT"'
                  read?:
                    members:
                      decisionId: string
                      url: string
                      headers: { index: string }
                      expiresAt: string
                      clamped?: boolean
              - members:
                  decisionId: string
                  bucket: string
                  key: string
                  uploadId: string
                  partSize: number
                  read?:
                    members:
                      decisionId: string
                      url: string
                      headers: { index: string }
                      expiresAt: string
                      clamped?: boolean
      part:
        members:
          request: { members: { key: string, uploadId: string, partNumber: number, size: number } }
          reply:
            members:
              decisionId: string
              url: string
              headers: { index: string }
              expiresAt: string
              clamped?: boolean
      complete:
        members:
          request: { members: { key: string, uploadId: string, etags: { name: Array, of: [string] } } }
          reply:
            members:
              decisionId: string
              url: string
              headers: { index: string }
              expiresAt: string
              clamped?: boolean
              body: string
      abort:
        members:
          request: { members: { key: string, uploadId: string } }
          reply:
            members:
              decisionId: string
              url: string
              headers: { index: string }
              expiresAt: string
              clamped?: boolean
  Digestible:
    oneOf:
      - string
      - { name: ArrayBuffer }
      - { name: ArrayBufferView }
      - { name: Blob }
      - { name: ReadableStream }
      - { name: AsyncIterable, of: [{ oneOf: [string, { name: Uint8Array }] }] }
  StoreErrorDetails:
    members:
      status?: number
      requestId?: string
      body?: string
      hint?: string
      retryAfter?: number
      cause?: any
  StoreError:
    instance: true
    extends: [{ name: Error }]
    members:
      name: '"StoreError"'
      code: string
      status: { oneOf: [undefined, number] }
      requestId: { oneOf: [undefined, string] }
      body: { oneOf: [undefined, string] }
      hint: { oneOf: [undefined, string] }
      retryable: boolean
      retryAfter: { oneOf: [undefined, number] }
      message: any
      stack?: any
      cause?: any
  RemoteSignerOptions:
    members:
      url: { oneOf: [string, { name: URL }] }
      token?: { ref: TokenSource }
      headers?: { index: string }
      fetch?: { ref: Fetch }
      timeout?: number
      retries?: number
      retryDelay?: number
      maxRetryAfter?: number
  TokenSource:
    oneOf:
      - string
      - { calls: [{ takes: {}, gives: { oneOf: [string, { name: Promise, of: [string] }] } }] }
  Fetch:
    calls:
      - takes: { url: string, init: { name: RequestInit } }
        gives: { name: Promise, of: [{ name: Response }] }
  RemoteSigner:
    instance: true
    members:
      sign:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  method: string
                  url?: string
                  bucket?: string
                  key?: string
                  query?: { index: string }
                  headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
                  body?: string
                  payloadHash?: string
                  service?: string
                  region?: string
                  path?: string
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    headers: { index: string }
                    expiresAt: string
                    clamped?: boolean
      presign:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  method: string
                  url?: string
                  bucket?: string
                  key?: string
                  query?: { index: string }
                  headers?: { index: { oneOf: [string, { name: Array, of: [string] }] } }
                  body?: string
                  payloadHash?: string
                  expiresIn?: number
                  cacheWindow?: number
                  urlPrefix?: string
                  urlPattern?: string
                  startsAt?: string
                  ipRange?: string
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    headers: { index: string }
                    expiresAt: string
                    clamped?: boolean
      postPolicy:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  bucket: string
                  key?: string
                  keyPrefix?: string
                  contentType?: string
                  minBytes?: number
                  maxBytes?: number
                  fields?: { index: string }
                  expiresIn?: number
                  cacheWindow?: number
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    url: string
                    fields: { index: string }
                    expiresAt: string
                    clamped?: boolean
      slot:
        calls:
          - takes:
              name: string
              request:
                members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    bucket: string
                    key: string
                    upload:
                      members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
                        method: '"PUT"'
                    read?:
                      members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
      slotStep:
        calls:
          - takes:
              name: string
              step: { oneOf: ['"start"', '"part"', '"complete"', '"abort"'] }
              request:
                oneOf:
                  - members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
                  - { members: { key: string, uploadId: string, partNumber: number, size: number } }
                  - { members: { key: string, uploadId: string, etags: { name: Array, of: [string] } } }
                  - { members: { key: string, uploadId: string } }
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - oneOf:
                    - members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
                    - members:
                        decisionId: string
                        bucket: string
                        key: string
                        upload:
                          members:
                            decisionId: string
                            url: string
                            headers: { index: string }
                            expiresAt: string
                            clamped?: boolean
                            method: '"PUT"'
                        read?:
                          members:
                            decisionId: string
                            url: string
                            headers: { index: string }
                            expiresAt: string
                            clamped?: boolean
                    - members:
                        decisionId: string
                        bucket: string
                        key: string
                        uploadId: string
                        partSize: number
                        read?:
                          members:
                            decisionId: string
                            url: string
                            headers: { index: string }
                            expiresAt: string
                            clamped?: boolean
                    - members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
                        body: string
      confirm:
        calls:
          - takes: { slot: string, request: { members: { key: string } }, options?: { ref: SignOptions } }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    key: string
                    size: number
                    contentType: string
                    etag: string
      link:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  bucket: string
                  key: string
                  query?: { index: string }
                  expiresIn?: number
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of: [{ members: { decisionId: string, url: string, expiresAt: string } }]
      cookies:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  url?: string
                  urlPrefix?: string
                  urlPattern?: string
                  startsAt?: string
                  ipRange?: string
                  expiresIn?: number
                  cacheWindow?: number
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    cookies: { index: string }
                    expiresAt: string
                    clamped?: boolean
      filestackPolicy:
        calls:
          - takes:
              request:
                members:
                  target?: string
                  calls: { name: Array, of: [string] }
                  handle?: string
                  container?: string
                  path?: string
                  pathPrefix?: string
                  minBytes?: number
                  maxBytes?: number
                  expiresIn?: number
                  cacheWindow?: number
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    policy: string
                    signature: string
                    expiresAt: string
                    clamped?: boolean
      delegate:
        calls:
          - takes: { request: { ref: DelegateRequest }, options?: { ref: SignOptions } }
            gives: { name: Promise, of: [{ ref: DelegateReply }] }
      batch:
        calls:
          - takes: { items: { name: Array, of: [{ ref: BatchItem }] }, options?: { ref: SignOptions } }
            gives: { name: Promise, of: [{ name: Array, of: [{ ref: BatchResult }] }] }
  SignedFetch:
    calls:
      - takes:
          input: { oneOf: [string, { name: Request }, { name: URL }] }
          init?: { ref: SignedFetchInit }
        gives: { name: Promise, of: [{ name: Response }] }
  SignedFetchInit:
    members:
      body?:
        oneOf:
          - "null"
          - string
          - { name: ArrayBuffer }
          - { name: Blob }
          - { name: ReadableStream }
          - { name: AsyncIterable, of: [{ oneOf: [string, { name: Uint8Array }] }] }
          - { name: ReadableStream }
          - { name: ArrayBufferView }
          - { name: FormData }
          - { name: URLSearchParams }
          - { name: ArrayBufferView }
      headers?: any
      mode?: any
      cache?: any
      credentials?: any
      integrity?: any
      keepalive?: any
      method?: any
      priority?: any
      redirect?: any
      referrer?: any
      referrerPolicy?: any
      signal?: any
      window?: any
  SignedFetchOptions: { members: { fetch?: { ref: Fetch }, target?: string } }
  SlotUpload:
    members:
      bucket: string
      url: string
      read:
        oneOf:
          - undefined
          - members:
              decisionId: string
              url: string
              headers: { index: string }
              expiresAt: string
              clamped?: boolean
      decisionId: string
      key: string
      size: number
      contentType: string
      etag: string
  SlotUploadOptions:
    members:
      onProgress?:
        calls: [{ takes: { progress: { members: { loaded: number, total: number } } }, gives: void }]
      fileName?: string
      contentType?: string
      signal?: { name: AbortSignal }
      timeout?: number
      concurrency?: number
      retries?: number
      onWarning?: { calls: [{ takes: { message: string }, gives: void }] }
  SlotSigner:
    members:
      confirm:
        calls:
          - takes: { slot: string, request: { members: { key: string } }, options?: { ref: SignOptions } }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    key: string
                    size: number
                    contentType: string
                    etag: string
      slot:
        calls:
          - takes:
              name: string
              request:
                members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - members:
                    decisionId: string
                    bucket: string
                    key: string
                    upload:
                      members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
                        method: '"PUT"'
                    read?:
                      members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
      slotStep:
        calls:
          - takes:
              name: string
              step: { oneOf: ['"start"', '"part"', '"complete"', '"abort"'] }
              request:
                oneOf:
                  - members: { fileName?: string, contentType: string, size: number, contentMd5?: string }
                  - { members: { key: string, uploadId: string, partNumber: number, size: number } }
                  - { members: { key: string, uploadId: string, etags: { name: Array, of: [string] } } }
                  - { members: { key: string, uploadId: string } }
              options?: { ref: SignOptions }
            gives:
              name: Promise
              of:
                - oneOf:
                    - members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
                    - members:
                        decisionId: string
                        bucket: string
                        key: string
                        upload:
                          members:
                            decisionId: string
                            url: string
                            headers: { index: string }
                            expiresAt: string
                            clamped?: boolean
                            method: '"PUT"'
                        read?:
                          members:
                            decisionId: string
                            url: string
                            headers: { index: string }
                            expiresAt: string
                            clamped?: boolean
                    - members:
                        decisionId: string
                        bucket: string
                        key: string
                        uploadId: string
                        partSize: number
                        read?:
                          members:
                            decisionId: string
                            url: string
                            headers: { index: string }
                            expiresAt: string
                            clamped?: boolean
                    - members:
                        decisionId: string
                        url: string
                        headers: { index: string }
                        expiresAt: string
                        clamped?: boolean
                        body: string
  AwsSdkConfig:
    members:
      httpAuthSchemes: { name: Array, of: [{ ref: AuthScheme }] }
      credentials: { members: { accessKeyId: string, secretAccessKey: string } }
      requestChecksumCalculation:
        oneOf:
          - '"WHEN_REQUIRED"'
          - { calls: [{ takes: {}, gives: { name: Promise, of: [{ ref: ChecksumSetting }] } }] }
      responseChecksumValidation: { calls: [{ takes: {}, gives: { name: Promise, of: [{ ref: ChecksumSetting }] } }] }
      disableS3ExpressSessionAuth: "true"
  AuthScheme:
    members:
      schemeId: string
      identityProvider:
        calls:
          - takes: {}
            gives:
              calls:
                - takes: {}
                  gives: { name: Promise, of: [{ members: { expiration?: { name: Date } } }] }
      signer:
        members:
          sign:
            calls:
              - takes: { request: { ref: SdkRequest }, identity: any, properties: object }
                gives: { name: Promise, of: [{ ref: SdkRequest }] }
  SdkRequest:
    members:
      method: string
      protocol: string
      hostname: string
      port?: number
      path: string
      query?: { index: { oneOf: ["null", string, { name: Array, of: [string] }] } }
      headers: { index: string }
      body?: any
  ChecksumSetting: { oneOf: ['"WHEN_REQUIRED"', '"WHEN_SUPPORTED"'] }
  AdapterOptions: { members: { target?: string } }
  SdkClient:
    members:
      config: { members: { httpAuthSchemes?: { name: Array, of: [object] } } }
      middlewareStack:
        members:
          clone:
            calls:
              - takes: {}
                gives:
                  members:
                    addRelativeTo: { calls: [{ takes: { middleware: never, options: never }, gives: void }] }
  SdkCommand:
    members:
      input: object
      resolveMiddleware: { calls: [{ takes: { stack: never, config: never, options: never }, gives: any }] }
  PresignOptions:
    members:
      signingDate?: { oneOf: [string, number, { name: Date }] }
      signal?: { name: AbortSignal }
      cacheWindow?: number
      expiresIn?: number
  SignedRequestOptions:
    members:
      headers?: { name: OutgoingHttpHeaders }
      body?:
        oneOf:
          - string
          - { name: ArrayBuffer }
          - { name: Blob }
          - { name: ReadableStream }
          - { name: AsyncIterable, of: [{ oneOf: [string, { name: Uint8Array }] }] }
          - { name: ArrayBufferView }
      target?: string
      timeout?: any
      key?: any
      method?: any
      signal?: any
      hints?: any
      checkServerIdentity?: any
      rejectUnauthorized?: any
      servername?: any
      _defaultAgent?: any
      agent?: any
      createConnection?: any
      defaultPort?: any
      family?: any
      insecureHTTPParser?: any
      localAddress?: any
      localPort?: any
      lookup?: any
      maxHeaderSize?: any
      setHost?: any
      socketPath?: any
      uniqueHeaders?: any
      joinDuplicateHeaders?: any
      ALPNCallback?: any
      allowPartialTrustChain?: any
      ca?: any
      cert?: any
      sigalgs?: any
      ciphers?: any
      clientCertEngine?: any
      crl?: any
      dhparam?: any
      ecdhCurve?: any
      honorCipherOrder?: any
      privateKeyEngine?: any
      privateKeyIdentifier?: any
      maxVersion?: any
      minVersion?: any
      passphrase?: any
      pfx?: any
      secureOptions?: any
      secureProtocol?: any
      sessionIdContext?: any
      ticketKeys?: any
      sessionTimeout?: any
  UppyConfig:
    members:
      signRequest: { ref: UppySignRequest }
      generateObjectKey: { calls: [{ takes: { file: { ref: UppyFile } }, gives: string }] }
      getChunkSize: { calls: [{ takes: { file: { members: { size: number } } }, gives: number }] }
  UppySignRequest:
    calls:
      - takes: { request: { ref: UppyRequest } }
        gives: { name: Promise, of: [{ ref: UppyReply }] }
  UppyRequest:
    members:
      method: string
      key: string
      uploadId?: string
      partNumber?: number
      contentType?: string
  UppyReply:
    members:
      url: string
      headers?: { index: string }
      fields?: { index: string }
      key?: string
  UppyFile:
    members:
      id: string
      name?: string
      type?: string
      data?: { members: { size: { oneOf: ["null", number] } } }
      s3Multipart?: { members: { uploadId: string } }
      progress?: { members: { uploadComplete?: boolean } }
  UppyConfigOptions:
    members:
      generateObjectKey?: { calls: [{ takes: { file: any }, gives: string }] }
      getChunkSize?: { calls: [{ takes: { file: { members: { size: number } } }, gives: number }] }
      bucket: string
      form?: boolean
      target?: string
  UppyOptions: { members: { bucket: string, form?: boolean, target?: string } }
  Bucket: { members: { name: string, time: { name: Date } } }
  DownloadFileOptions:
    members:
      time?: { name: Date }
      flush?: boolean
      listed?: { members: { size?: number, etag?: string } }
      verifyParts?: boolean
      range?: { ref: ByteRange }
      onProgress?: { calls: [{ takes: { progress: { ref: Progress } }, gives: void }] }
      headers?: { index: string }
      signal?: { name: AbortSignal }
      versionId?: string
  ByteRange: { oneOf: [{ members: { start: number, end?: number } }, { members: { last: number } }] }
  Progress: { members: { loaded: number, total: { oneOf: [undefined, number] } } }
  ListBucketsOptions:
    members:
      signal?: { name: AbortSignal }
      timeout?: number
      target?: string
      retries?: number
  Files:
    instance: true
    members:
      downloadFile:
        calls:
          - takes: { key: string, path: string, options?: { ref: DownloadFileOptions } }
            gives: { name: Promise, of: [{ ref: FileInfo }] }
      uploadDirectory:
        calls:
          - takes:
              prefix: string
              folder: { oneOf: [string, { name: Iterable, of: [{ name: File }] }] }
              options?:
                members:
                  filter?: { calls: [{ takes: { name: string }, gives: boolean }] }
                  concurrency?: number
                  onUploaded?: { calls: [{ takes: { file: { ref: Written } }, gives: void }] }
                  contentType?: string
                  metadata?: { index: string }
                  onProgress?: { calls: [{ takes: { progress: { ref: Progress } }, gives: void }] }
                  headers?: { index: string }
                  signal?: { name: AbortSignal }
                  followSymlinks?: boolean
                  emptyFolders?: boolean
            gives: { name: Promise, of: [{ members: { count: number, size: number } }] }
      list:
        calls:
          - { takes: { prefix?: string, options?: { ref: ListOptions } }, gives: { ref: Listing } }
      readdir:
        calls:
          - takes: { folder?: string, options?: { ref: ReaddirOptions } }
            gives: { ref: Listing }
      stat:
        calls:
          - takes: { key: string, options?: { ref: ReadOptions } }
            gives: { name: Promise, of: [{ ref: FileInfo }] }
      download:
        calls:
          - takes: { key: string, options?: { ref: DownloadOptions } }
            gives: { name: Promise, of: [{ ref: Download }] }
      upload:
        calls:
          - takes: { key: string, source: { ref: UploadSource }, options?: { ref: UploadOptions } }
            gives: { name: Promise, of: [{ ref: Written }] }
      copy:
        calls:
          - takes: { from: string, to: string, options?: { ref: CopyOptions } }
            gives: { name: Promise, of: [{ ref: Written }] }
      remove:
        calls:
          - takes: { key: string, options?: { ref: RemoveOptions } }
            gives: { name: Promise, of: [void] }
      removeMany:
        calls:
          - takes: { keys: { ref: Keys }, options?: { ref: RemoveManyOptions } }
            gives: { name: Promise, of: [number] }
  FileInfo:
    members:
      contentType: { oneOf: [undefined, string] }
      versionId: { oneOf: [undefined, string] }
      metadata: { index: string }
      headers: { index: string }
      isDirectory: "false"
      key: string
      name: string
      size: number
      time: { name: Date }
      etag: { oneOf: [undefined, string] }
  Written:
    members:
      key: string
      size: number
      etag: { oneOf: [undefined, string] }
      versionId: { oneOf: [undefined, string] }
  ListOptions:
    members:
      startAfter?: string
      raw?: boolean
      limit?: number
      pageSize?: number
      cursor?: string
      signal?: { name: AbortSignal }
  Listing:
    extends: [{ name: AsyncGenerator, of: [{ ref: Entry }] }]
    members:
      cursor: { oneOf: [undefined, string] }
      next: any
      return: any
      throw: any
      "[asyncIterator]": any
  Entry: { oneOf: [{ ref: FileEntry }, { ref: DirectoryEntry }] }
  FileEntry:
    members:
      isDirectory: "false"
      key: string
      name: string
      size: number
      time: { name: Date }
      etag: { oneOf: [undefined, string] }
  DirectoryEntry:
    members:
      isDirectory: "true"
      key: string
      name: string
      size?: undefined
      time?: { name: Date }
  ReaddirOptions:
    members:
      startsWith?: string
      markerTimes?: boolean
      limit?: number
      pageSize?: number
      cursor?: string
      signal?: { name: AbortSignal }
  ReadOptions:
    members: { versionId?: string, headers?: { index: string }, signal?: { name: AbortSignal } }
  DownloadOptions:
    members:
      range?: { ref: ByteRange }
      onProgress?: { calls: [{ takes: { progress: { ref: Progress } }, gives: void }] }
      headers?: { index: string }
      signal?: { name: AbortSignal }
      versionId?: string
  Download:
    extends: [{ name: AsyncIterable, of: [{ name: Uint8Array }] }]
    members:
      stream: { calls: [{ takes: {}, gives: { name: ReadableStream } }] }
      bytes: { calls: [{ takes: {}, gives: { name: Promise, of: [{ name: Uint8Array }] } }] }
      text: { calls: [{ takes: {}, gives: { name: Promise, of: [string] } }] }
      blob: { calls: [{ takes: {}, gives: { name: Promise, of: [{ name: Blob }] } }] }
      cancel: { calls: [{ takes: {}, gives: void }] }
      contentType: { oneOf: [undefined, string] }
      versionId: { oneOf: [undefined, string] }
      metadata: { index: string }
      headers: { index: string }
      isDirectory: "false"
      key: string
      name: string
      size: number
      time: { name: Date }
      etag: { oneOf: [undefined, string] }
      "[asyncIterator]": any
  UploadSource:
    oneOf:
      - string
      - { name: ArrayBuffer }
      - { name: Blob }
      - { name: ReadableStream }
      - { name: AsyncIterable, of: [{ oneOf: [string, { name: Uint8Array }] }] }
      - { name: ArrayBufferView }
  UploadOptions:
    members:
      expectedSize?: number
      contentType?: string
      metadata?: { index: string }
      onProgress?: { calls: [{ takes: { progress: { ref: Progress } }, gives: void }] }
      headers?: { index: string }
      signal?: { name: AbortSignal }
  CopyOptions:
    members:
      sourceBucket?: string
      versionId?: string
      partSize?: number
      onSource?: { calls: [{ takes: { source: { ref: FileInfo } }, gives: void }] }
      contentType?: string
      metadata?: { index: string }
      onProgress?: { calls: [{ takes: { progress: { ref: Progress } }, gives: void }] }
      headers?: { index: string }
      signal?: { name: AbortSignal }
  RemoveOptions:
    members: { versionId?: string, headers?: { index: string }, signal?: { name: AbortSignal } }
  Keys:
    oneOf:
      - { name: Iterable, of: [{ oneOf: [string, { members: { key: string } }] }] }
      - { name: AsyncIterable, of: [{ oneOf: [string, { members: { key: string } }] }] }
  RemoveManyOptions:
    members:
      onRemoved?: { calls: [{ takes: { key: string }, gives: void }] }
      signal?: { name: AbortSignal }
  Failure: { members: { key: string, error: { name: Error } } }
  BatchError:
    instance: true
    extends: [{ name: Error }]
    members:
      name: '"BatchError"'
      failures: { name: Array, of: [{ ref: Failure }] }
      done: number
      message: any
      stack?: any
      cause?: any
  FilesOptions:
    members:
      bucket: string
      target?: string
      partSize?: number
      concurrency?: number
      retries?: number
      timeout?: number
      checksum?: { oneOf: ['"sha256"', '"md5"'] }
      verify?: boolean
      onWarning?: { calls: [{ takes: { message: string }, gives: void }] }
  UploadDirectoryOptions:
    members:
      filter?: { calls: [{ takes: { name: string }, gives: boolean }] }
      concurrency?: number
      onUploaded?: { calls: [{ takes: { file: { ref: Written } }, gives: void }] }
      contentType?: string
      metadata?: { index: string }
      onProgress?: { calls: [{ takes: { progress: { ref: Progress } }, gives: void }] }
      headers?: { index: string }
      signal?: { name: AbortSignal }
  Files2:
    instance: true
    members:
      uploadDirectory:
        calls:
          - takes:
              prefix: string
              folder: { name: Iterable, of: [{ name: File }] }
              options?: { ref: UploadDirectoryOptions }
            gives: { name: Promise, of: [{ members: { count: number, size: number } }] }
      list:
        calls:
          - { takes: { prefix?: string, options?: { ref: ListOptions } }, gives: { ref: Listing } }
      readdir:
        calls:
          - takes: { folder?: string, options?: { ref: ReaddirOptions } }
            gives: { ref: Listing }
      stat:
        calls:
          - takes: { key: string, options?: { ref: ReadOptions } }
            gives: { name: Promise, of: [{ ref: FileInfo }] }
      download:
        calls:
          - takes: { key: string, options?: { ref: DownloadOptions } }
            gives: { name: Promise, of: [{ ref: Download }] }
      upload:
        calls:
          - takes: { key: string, source: { ref: UploadSource }, options?: { ref: UploadOptions } }
            gives: { name: Promise, of: [{ ref: Written }] }
      copy:
        calls:
          - takes: { from: string, to: string, options?: { ref: CopyOptions } }
            gives: { name: Promise, of: [{ ref: Written }] }
      remove:
        calls:
          - takes: { key: string, options?: { ref: RemoveOptions } }
            gives: { name: Promise, of: [void] }
      removeMany:
        calls:
          - takes: { keys: { ref: Keys }, options?: { ref: RemoveManyOptions } }
            gives: { name: Promise, of: [number] }
  ClientCredentialsOptions:
    members:
      issuer: string
      clientId: string
      clientSecret:
        oneOf:
          - string
          - { calls: [{ takes: {}, gives: { oneOf: [string, { name: Promise, of: [string] }] } }] }
      scope?: string
      audience?: string
      resource?: string
      authentication?: { oneOf: ['"post"', '"basic"'] }
      fetch?: { name: fetch }
  GithubActionsOptions:
    members:
      audience: string
      env?: { index: { oneOf: [undefined, string] } }
      fetch?: { name: fetch }
