version: 1
issuers:
  - { issuer: "${env:SAMPLE_STAND_IN}", audience: countersign }
  - { issuer: signed-in, audience: countersign, secret: TEST-ONLY-issuer-secret-that-protects-nothing }
login:
  issuer: ${env:SAMPLE_STAND_IN}
  clientId: sample-client
  scopes: [offline_access, files]
  token: access
  parameters: { resource: "urn:countersign" }
  redirectUri: http://localhost:8400/callback
targets:
  files:
    type: s3
    region: us-east-1
    endpoint: ${env:SAMPLE_STAND_IN}
    absentHeaders: "off"
    credentials: { accessKeyId: SAMPLEKEY, secretAccessKey: "${env:S3_SECRET_ACCESS_KEY}" }
policy:
  version: 1
  rules:
    - { id: files, effect: allow, issuer: signed-in, actions: ["s3:*Object", s3:ListBucket], resources: "files/*" }
audit: { dir: client-audit }
