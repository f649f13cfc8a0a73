version: 1
listen: { host: 127.0.0.1, port: 0 }
publicUrl: https://files.example.com
trustProxy: [10.0.0.0/8, "::1"]
workers: 1
issuers:
  - issuer: https://id.example.com
    audience: [countersign, files]
    secret: ${file:issuer-secret.txt}
    clockTolerance: 30s
  - { issuer: by-key, audience: countersign, publicKeyFile: dev-key.pub.pem }
  - { issuer: by-jwks, audience: countersign, jwksUri: "${env:SAMPLE_STAND_IN}/jwks" }
  - { issuer: "${env:SAMPLE_STAND_IN}", audience: countersign }
  - issuer: https://tenants.example.com/{tenantid}/v2.0
    tenants: [acme, globex]
    audience: countersign
    secret: ${file:issuer-secret.txt}
  - issuer: https://pool.example.com
    aliases: [pool.example.com]
    audience: files
    audienceClaim: client_id
    subjectClaim: [email, sub]
    require: { token_use: access }
    secret: ${file:issuer-secret.txt}
    algorithms: [HS256]
    clockTolerance: 0
    proxyChecksBinding: true
  - { issuer: by-file, anyAudience: true, jwksFile: jwks.json }
tokenHeader: x-sample-token
delegation:
  secret: TEST-ONLY-delegation-secret-that-protects-nothing
  previousSecrets: [TEST-ONLY-former-delegation-secret-that-protects-nothing]
  maxExpires: 30m
  maxDepth: 2
targets:
  media:
    type: s3
    region: us-east-1
    endpoint: https://s3.example.com
    internalEndpoint: ${env:SAMPLE_STAND_IN}
    addressing: path
    absentHeaders: omit
    stamp: true
    buckets: [uploads]
    credentials: { accessKeyId: SAMPLEKEY, secretAccessKey: "${env:S3_SECRET_ACCESS_KEY}" }
  archive:
    type: s3
    region: eu-west-1
    addressing: virtual
    buckets: [archive]
    credentials:
      accessKeyId: SAMPLEKEY
      secretAccessKey: ${env:S3_SECRET_ACCESS_KEY}
      roleArn: arn:aws:iam::123456789012:role/signer
      externalId: sample
      sessionName: sample
      duration: 12h
      stsEndpoint: ${env:SAMPLE_STAND_IN}
  tables:
    type: aws
    service: dynamodb
    region: eu-west-1
    hosts: [tables.example.com]
    protocol: json
    credentials: { accessKeyId: SAMPLEKEY, secretAccessKey: "${env:S3_SECRET_ACCESS_KEY}", sessionToken: sample }
  front:
    type: cloudfront
    hosts: [cdn.example.com]
    keyPairId: K2JCJMDEHXQW5F
    privateKeyFile: rsa-key.pem
    hash: sha256
  edge: { type: cloud-cdn, hosts: [edge.example.com], keyName: sample, keyFile: cdn-key.txt }
  google:
    type: gcs
    serviceAccountFile: service-account.json
    buckets: [reports]
    domains: { reports.example.com: reports }
    endpoint: storage.example.com
    addressing: path
  picker: { type: filestack, apiKey: AzSample, secret: "${file:filestack-secret.txt}", container: uploads }
  by-profile: { type: s3, region: eu-west-1, buckets: [other], credentials: { profile: sample } }
  front-inline: { type: cloudfront, hosts: [cdn2.example.com], keyPairId: K2, privateKey: "${file:rsa-key.pem}" }
  edge-inline: { type: cloud-cdn, hosts: [edge2.example.com], keyName: sample, key: "${file:cdn-key.txt}" }
  google-inline: { type: gcs, serviceAccount: "${file:service-account.json}", buckets: [reports2], addressing: virtual }
  vault:
    type: s3
    region: us-east-1
    endpoint: ${env:SAMPLE_STAND_IN}
    absentHeaders: "off"
    stamp: false
    buckets: [vault]
    credentials: { accessKeyId: SAMPLEKEY, secretAccessKey: "${env:S3_SECRET_ACCESS_KEY}" }
  api:
    type: aws
    service: execute-api
    region: eu-west-1
    hosts: [api.example.com]
    pinMethod: always
    credentials: { accessKeyId: SAMPLEKEY, secretAccessKey: "${env:S3_SECRET_ACCESS_KEY}" }
policy: policy.yaml
audit:
  dir: audit
  segmentSize: 1MiB
  retention: 30d
  checkpoints: { keyFile: checkpoint-key.pem, publicKeyFile: checkpoint-keys.pub, interval: 1h }
  archive: { target: vault, bucket: vault, prefix: file/, lock: 400d, mode: governance, interval: 1h }
links:
  secret: TEST-ONLY-link-secret-that-protects-nothing
  previousSecrets: [TEST-ONLY-former-link-secret-that-protects-nothing]
  visitExpiresIn: 10m
  cacheWindow: 5m
objects: { cookie: sample_token, signInUrl: "https://app.example.com/login" }
slots:
  avatar:
    target: media
    bucket: uploads
    key: users/${jwt.sub}/${date}/${uuid}/${filename}${ext}
    overwrite: false
    read: true
    expiresIn: 5m
    readExpiresIn: 600
cors: { origins: ["https://app.example.com"] }
rateLimits:
  perSubject: { requests: 30000, per: 1m }
  perAddress: { requests: 60000, per: 90s }
quotas:
  uploadBytes: { bytes: 50GB, per: 2w }
revocations: { file: revocations.jsonl }
maxPending: 500
timeouts: { headers: 10s, request: 30s, approver: 5s, drain: 20s }
console: false
metrics: { token: "${file:metrics-token.txt}" }
logLevel: warn
