# Written by policygate init and grant issue at commit ffc5a04, with more kinds protected.
apiVersion: policygate.dev/v1
kind: TrustPolicy
metadata:
  name: default
spec:
  cluster: eu
  enforcement: Deny
  protect:
    - {namespaces: [shop], kinds: [ingress.networking.k8s.io, service, secret, configmap, rollout.argoproj.io]}
    - namespaces:
        - shop
  anchors:
    - name: platform
      keys:
        - did:key:z6MkjKqtUWMFMtSRD2KvgGk8QqkMBzob8Xz1TugmFAECuJq5
      actions:
        - deploy:to_env
        - deploy:delete
        - access:debug
        - access:exec
        - policy:waive
      resources:
        - k8s://eu
  revocation:
    - issuer: did:key:z6MkjKqtUWMFMtSRD2KvgGk8QqkMBzob8Xz1TugmFAECuJq5
      keys:
        - did:key:z6MkjKqtUWMFMtSRD2KvgGk8QqkMBzob8Xz1TugmFAECuJq5
  exempt:
    namespaces:
      - kube-system
---
apiVersion: policygate.dev/v1
kind: Grant
metadata:
  name: release
  annotations:
    policygate.dev/holder: release
spec:
  claim:
    jti: "01a297a7-04bd-7e41-a935-911e70a938d4"
    iss: did:key:z6MkjKqtUWMFMtSRD2KvgGk8QqkMBzob8Xz1TugmFAECuJq5
    sub: did:key:z6MkihodYq4XDpLR5uc5XEFoenWkKZnoTF1Jc8vNTAwisKrr
    iat: 1797840635
    exp: 1800432635
    payload:
      typ: ClaimGrant
      action: deploy:to_env
      resource: k8s://eu/shop
      bind: {}
  signatures:
    - protected: eyJhbGciOiJFZERTQSIsImtpZCI6ImRpZDprZXk6ejZNa2pLcXRVV01GTXRTUkQyS3ZnR2s4UXFrTUJ6b2I4WHoxVHVnbUZBRUN1SnE1IiwidHlwIjoicG9saWN5Z2F0ZS1ncmFudCtqd3MifQ
      signature: z0EpSlhlJY5kIwPrIM99_RP3aQ7hNNTzwsXbldqtOTsKeW56P95sAGKfeQxICJ3iZ7wRGZJw6S_fRaVImYLPBw
