# A server with these keys would call other hosts, so this file is only checked.
version: 1
issuers:
  - { issuer: "https://cluster.example.com", audience: countersign, caFile: ca.crt, bearerFile: bearer.txt }
targets:
  probed: { type: s3, region: us-east-1, endpoint: "https://s3.example.com", absentHeaders: auto, buckets: [uploads] }
  keyless: { type: gcs, signAs: signer@example.com, iamEndpoint: iam.example.com, buckets: [reports] }
policy:
  version: 1
  rules:
    - { id: own-reports, effect: allow, actions: gcs:GetObject, resources: "reports/${jwt.sub}/*" }
audit: { dir: audit }
