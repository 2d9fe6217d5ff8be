apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: baseline-seccomp
spec:
  policy: [../../../policies/pod-security/baseline/baseline-seccomp.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-unset}
spec:
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: good-default}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {seccompProfile: {type: RuntimeDefault}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-container}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {seccompProfile: {type: Unconfined}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-inherited}
spec:
  securityContext: {seccompProfile: {type: Unconfined}}
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-overridden}
spec:
  securityContext: {seccompProfile: {type: Unconfined}}
  containers:
    - name: app
      image: app:1
      securityContext: {seccompProfile: {type: RuntimeDefault}}
