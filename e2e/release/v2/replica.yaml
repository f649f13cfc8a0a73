version: 1
listen: { port: 0 }
trustProxy: 1
issuers:
  - { issuer: "https://id.example.com", audience: countersign, secret: "${file:issuer-secret.txt}" }
targets:
  media:
    type: s3
    region: us-east-1
    endpoint: https://s3.example.com
    credentials: { accessKeyId: SAMPLEKEY, secretAccessKey: "${env:S3_SECRET_ACCESS_KEY}" }
    buckets: [uploads]
    absentHeaders: omit
  vault:
    type: s3
    region: us-east-1
    endpoint: ${env:SAMPLE_STAND_IN}
    absentHeaders: "off"
    buckets: [vault]
    credentials: { accessKeyId: SAMPLEKEY, secretAccessKey: "${env:S3_SECRET_ACCESS_KEY}" }
policy:
  version: 1
  rules:
    - { id: own-files, effect: allow, actions: "s3:*Object", resources: "uploads/users/${jwt.sub}/*" }
audit:
  postgres: ${env:SAMPLE_POSTGRES}
  retention: 30d
  checkpoints: { keyFile: checkpoint-key.pem, publicKeyFile: checkpoint-keys.pub }
  archive: { target: vault, bucket: vault, prefix: postgres, lock: 400d }
redis: { url: "${env:SAMPLE_REDIS}", whenDown: local, keyPrefix: "sample:" }
revocations: { file: none.jsonl }
