version: 1
rules:
  - id: own-files
    description: Everyone has a folder of their own.
    effect: allow
    issuer: &issuer https://id.example.com
    target: [media, archive]
    actions: [s3:Get*, s3:putobject, s3:DeleteObject, s3:ListBucket]
    resources: ["uploads/users/${jwt.sub}/*", "archive/users/${jwt.sub}/*"]
  - id: long-links
    effect: allow
    issuer: *issuer
    actions: s3:GetObject
    resources: uploads/users/${jwt.sub}/*
    limits: { maxExpires: 90d }
    when: request.kind == "link"
  - id: staff-images
    effect: allow
    issuer: *issuer
    target: media
    claims:
      groups: [staff, admins]
      https://example.com/plan: pro
      realm_access: { roles: uploader }
    actions: [s3:PutObject]
    resources: ["uploads/images/*"]
    limits: { maxBytes: 200MiB, contentTypes: ["image/*", application/pdf], maxExpires: 15m }
    headers: { cache-control: max-age=3600 }
    when: has(jwt.email_verified) && jwt.email_verified == true && jwt.?level.orValue(0) < 5
  - id: shared
    effect: allow
    issuer: *issuer
    actions: [s3:GetObject]
    resources:
      - uploads/orgs/${jwt.org.id}/*
      - uploads/teams/${jwt['https://example.com/team']}/*
      - uploads/marks/${*}${$}${?}
  - id: keep-originals
    effect: deny
    actions: [s3:DeleteObject, s3:DeleteObjectVersion]
    resources: ["uploads/*/originals/*"]
  - id: no-programs
    effect: deny
    actions: [s3:PutObject]
    resources: ["uploads/images/*"]
    when: access.resource.endsWith(".exe")
  - id: own-notes
    effect: allow
    issuer: *issuer
    target: tables
    actions: [dynamodb:GetItem]
    resources: ["*"]
    when: request.body.TableName == "notes" && request.body.Key.owner.S == jwt.sub
  - id: own-videos
    effect: allow
    issuer: *issuer
    actions: [cloudfront:GetObject, cloud-cdn:GetObject]
    resources: ["cdn.example.com/users/${jwt.sub}/*", "edge.example.com/users/${jwt.sub}/*"]
  - id: own-reports
    effect: allow
    issuer: *issuer
    target: google
    actions: ["gcs:Get*"]
    resources: ["reports/${jwt.sub}/*"]
  - id: own-uploads
    effect: allow
    issuer: *issuer
    actions: [filestack:pick, filestack:store]
    resources: [new-file, "storage/uploads/users/${jwt.sub}/*"]
    limits: { maxBytes: 20000000 }
  - id: auditors
    effect: allow
    issuer: *issuer
    claims: { groups: auditors }
    actions: [audit:Read]
  - id: tenant-files
    effect: allow
    issuer: https://tenants.example.com/{tenantid}/v2.0
    actions: [s3:GetObject]
    resources: ["uploads/tenants/${jwt.tid}/*"]
  - id: one-tenant
    effect: allow
    issuer: https://tenants.example.com/acme/v2.0
    actions: [s3:GetObject]
    resources: ["uploads/acme-only/*"]
  - id: builds
    effect: allow
    issuer: [*issuer, https://pool.example.com, local]
    claims: { scope: builds }
    actions: [s3:GetObject]
    resources: ["uploads/builds/${path(jwt.repository, 2)}/*"]
  - id: avatars-only-by-slot
    effect: deny
    actions: [s3:PutObject]
    resources: ["archive/users/*/avatars/*"]
    when: request.via != "slot" || request.slot != "avatar"
  - id: payroll-only-from-office
    effect: deny
    actions: ["s3:*"]
    resources: ["archive/users/*/payroll/*"]
    when: '!request.address.inNetwork(["192.0.2.0/24", "2001:db8::/32"])'
  - id: no-contractors
    effect: deny
    claims: { groups: contractors }
    actions: [s3:GetObject]
    resources: ["uploads/orgs/*"]
  - id: two-tags
    effect: allow
    issuer: *issuer
    target: api
    actions: ["execute-api:*"]
    resources: ["*"]
    when: size(request.repeatedQuery.tag) == 2
...
