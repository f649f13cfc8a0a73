# Who may have what signed. Nothing is allowed unless a rule allows it, and a deny rule beats any allow rule.
# The server reloads this file when it changes. After an edit, run:
#   countersign policy check
#   countersign policy test
version: 1
rules:
  # Everyone has a folder of their own. A resource is bucket/key, and * spans slashes.
  - id: own-files
    effect: allow
    target: media
    actions:
      - s3:GetObject
      - s3:PutObject
      - s3:DeleteObject
      - s3:ListBucket
      - s3:AbortMultipartUpload
      - s3:ListMultipartUploadParts
    resources: ["uploads/users/${jwt.sub}/*"]
    # limits: { maxBytes: 200MiB, contentTypes: ["image/*"], maxExpires: 15m }

  # Tokens whose "groups" claim holds "auditors" may read the audit log and use the console.
  - id: auditors
    effect: allow
    claims: { groups: auditors }
    actions: [audit:Read]

  # - id: keep-originals
  #   effect: deny
  #   actions: [s3:DeleteObject, s3:DeleteObjectVersion]
  #   resources: ["uploads/*/originals/*"]
