apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: baseline-proc-mount
spec:
  policy: [../../../policies/pod-security/baseline/baseline-proc-mount.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-default}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {procMount: Default}
---
apiVersion: v1
kind: Pod
metadata: {name: good-user-namespace}
spec:
  hostUsers: false
  containers:
    - name: app
      image: app:1
      securityContext: {procMount: Unmasked}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-unmasked}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {procMount: Unmasked}
