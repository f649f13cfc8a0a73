version: 1
tests:
  - name: a user reads their own file
    claims: &al { iss: "https://id.example.com", sub: al }
    request: { method: GET, bucket: uploads, key: users/al/a.txt }
    expect: allow
    rule: own-files
  - name: but not another's
    claims: *al
    kind: sign
    request: { method: GET, bucket: uploads, key: users/bo/a.txt }
    expect: deny
  - name: nor with another issuer's token
    claims: { iss: by-key, sub: al }
    request: { method: GET, bucket: uploads, key: users/al/a.txt }
    expect: deny
  - name: originals stay
    claims: *al
    request: { method: DELETE, bucket: uploads, key: users/al/originals/a.png }
    expect: deny
    rule: keep-originals
  - name: staff upload an image
    claims: &staff
      iss: https://id.example.com
      sub: bo
      groups: [staff]
      email_verified: true
      https://example.com/plan: pro
      realm_access: { roles: [uploader] }
      org: { id: acme }
      https://example.com/team: [red, blue]
    kind: presign
    request:
      { method: PUT, bucket: uploads, key: images/a.png, headers: { content-type: image/png, content-length: 100 } }
    expect: allow
    rule: staff-images
  - name: but not a huge one
    claims: *staff
    kind: presign
    request:
      method: PUT
      bucket: uploads
      key: images/a.png
      headers: { content-type: image/png, content-length: 325058560 }
    expect: deny
    reason: 200 MiB
  - name: nor a program
    claims: *staff
    request:
      { method: PUT, bucket: uploads, key: images/a.exe, headers: { content-type: image/png, content-length: 100 } }
    expect: deny
    rule: no-programs
  - name: a nested claim
    claims: *staff
    request: { method: GET, bucket: uploads, key: orgs/acme/a }
    expect: allow
  - name: a list claim with a dotted name
    claims: *staff
    request: { method: GET, bucket: uploads, key: teams/blue/a }
    expect: allow
  - name: escaped marks
    claims: *al
    request: { method: GET, bucket: uploads, key: "marks/*$?" }
    expect: allow
  - name: a form
    claims: *al
    kind: post-policy
    request: { bucket: uploads, keyPrefix: users/al/ }
    expect: allow
  - name: a long link
    claims: *al
    kind: link
    request: { bucket: uploads, key: users/al/a.txt, expiresIn: 2592000 }
    expect: allow
    rule: long-links
  - name: a condition on the body
    claims: *al
    request:
      method: POST
      url: https://tables.example.com/
      headers: { x-amz-target: DynamoDB_20120810.GetItem, content-type: application/x-amz-json-1.0 }
      body: { TableName: notes, Key: { owner: { S: al } } }
    expect: allow
    rule: own-notes
  - name: cookies
    claims: *al
    kind: cookies
    request: { urlPrefix: "https://cdn.example.com/users/al/" }
    expect: allow
  - name: a Filestack policy
    claims: *al
    kind: filestack-policy
    request: { calls: [pick, store], pathPrefix: users/al/ }
    expect: allow
  - name: an auditor
    claims: { iss: "https://id.example.com", sub: cy, groups: [auditors] }
    kind: audit
    expect: allow
  - name: a request that names nothing
    claims: *al
    request: { method: GET }
    expect: invalid
  - name: each tenant has a folder
    claims: &globex { iss: "https://tenants.example.com/globex/v2.0", sub: di, tid: globex }
    request: { method: GET, bucket: uploads, key: tenants/globex/a }
    expect: allow
    rule: tenant-files
  - name: a rule for one tenant
    claims: { iss: "https://tenants.example.com/acme/v2.0", sub: di, tid: acme }
    request: { method: GET, bucket: uploads, key: acme-only/a }
    expect: allow
    rule: one-tenant
  - name: is not for another
    claims: *globex
    request: { method: GET, bucket: uploads, key: acme-only/a }
    expect: deny
  - name: a claim of two folders, and one scope of several
    claims: { iss: "https://id.example.com", sub: ci, scope: openid builds, repository: acme/web }
    request: { method: GET, bucket: uploads, key: builds/acme/web/a.zip }
    expect: allow
    rule: builds
  - name: an avatar through its slot
    claims: *al
    slot: avatar
    request: { method: PUT, bucket: archive, key: users/al/avatars/a.png }
    expect: allow
  - name: but not in a batch
    claims: *al
    via: batch
    request: { method: PUT, bucket: archive, key: users/al/avatars/a.png }
    expect: deny
    rule: avatars-only-by-slot
  - name: the payroll from the office
    claims: *al
    address: 192.0.2.7
    request: { method: GET, bucket: archive, key: users/al/payroll/a.pdf }
    expect: allow
  - name: but not from elsewhere
    claims: *al
    address: 198.51.100.7
    request: { method: GET, bucket: archive, key: users/al/payroll/a.pdf }
    expect: deny
    rule: payroll-only-from-office
  - name: a repeated query key
    claims: *al
    request: { method: GET, url: "https://api.example.com/prod/notes?tag=a&tag=b" }
    expect: allow
    rule: two-tags
