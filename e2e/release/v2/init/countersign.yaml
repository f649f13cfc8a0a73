# Relative paths start at this file. Any string may hold ${env:NAME} or ${file:PATH}.
version: 1

listen: { host: 127.0.0.1, port: 8787 }

# Whose tokens are accepted. This issuer is for development: whoever holds dev-key.pem can be anyone.
# Before you deploy, put your identity provider in its place. With only `issuer` and `audience`, OIDC discovery
# finds its keys.
issuers:
  - issuer: countersign-dev
    audience: countersign
    publicKeyFile: dev-key.pub.pem

# The credentials that the server signs with.
targets:
  media:
    type: s3
    region: "us-east-1"
    # buckets: [uploads] # the only buckets to sign for
    # Puts each decision's id in the store's own log, for `countersign audit reconcile`.
    stamp: true
    endpoint: "https://s3.example.com"
    # Where this server reaches the store, if clients use another address. In Docker, for example:
    # internalEndpoint: http://store:9000
    # Stops a client from adding headers such as x-amz-copy-source after signing. With auto, the server asks the store how.
    absentHeaders: auto
    credentials: # or `profile`, or `roleArn`
      accessKeyId: ${env:S3_ACCESS_KEY_ID}
      secretAccessKey: ${env:S3_SECRET_ACCESS_KEY}

# Who may do what. The server reloads it when it changes.
policy: policy.yaml

# Each decision is written here before its reply leaves. Auditors verify the checkpoints with the public key.
audit:
  dir: audit
  checkpoints: { keyFile: checkpoint-key.pem, publicKeyFile: checkpoint-key.pub.pem }

# A batch counts by its items.
rateLimits:
  perSubject: { requests: 30000, per: 1m }
  perAddress: { requests: 60000, per: 1m }

# Share links are sealed with this secret. Remove the line to turn them off.
links: { secret: "${file:link-secret.txt}" }

# A caller can give a job or an agent a token with only part of its own rights. Remove the line to turn that off.
delegation: { secret: "${file:delegation-secret.txt}", maxExpires: 1h }

# The origins of the web pages that call this server.
# cors: { origins: [https://app.example.com] }
