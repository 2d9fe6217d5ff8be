apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: restricted-proc-mount
spec:
  policy: [../../../policies/pod-security/restricted/restricted-proc-mount.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-default}
spec:
  hostUsers: false
  containers:
    - name: app
      image: app:1
      securityContext: {procMount: Default}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-unmasked}
spec:
  hostUsers: false
  containers:
    - name: app
      image: app:1
      securityContext: {procMount: Unmasked}
