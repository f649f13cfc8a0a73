# Requests, and the decisions that the policy must give. Run them with: countersign policy test
# Nothing is signed or sent, and no secret is needed.
version: 1
tests:
  - name: a user uploads to their own folder
    claims: { sub: alice }
    request: { method: PUT, bucket: uploads, key: users/alice/cat.jpg }
    expect: allow
    rule: own-files

  - name: a user lists their own folder
    claims: { sub: alice }
    request: { method: GET, bucket: uploads, query: { list-type: "2", prefix: users/alice/ } }
    expect: allow

  - name: a user cannot read another's file
    claims: { sub: alice }
    request: { method: GET, bucket: uploads, key: users/bob/cat.jpg }
    expect: deny

  - name: a user cannot make a file public
    claims: { sub: alice }
    request: { method: PUT, bucket: uploads, key: users/alice/cat.jpg, headers: { x-amz-acl: public-read } }
    expect: deny
    reason: s3:PutObjectAcl

  - name: an auditor reads the audit log
    claims: { sub: carol, groups: [auditors] }
    kind: audit
    expect: allow

  - name: a user cannot read the audit log
    claims: { sub: alice }
    kind: audit
    expect: deny
