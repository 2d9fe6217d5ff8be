apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: restricted-run-as-non-root
spec:
  policy: [../../../policies/pod-security/restricted/restricted-run-as-non-root.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-inherited}
spec:
  securityContext: {runAsNonRoot: true}
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: good-container}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {runAsNonRoot: true}
---
apiVersion: v1
kind: Pod
metadata: {name: good-user-namespace}
spec:
  hostUsers: false
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-unset}
spec:
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-container}
spec:
  securityContext: {runAsNonRoot: true}
  containers:
    - name: app
      image: app:1
      securityContext: {runAsNonRoot: false}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-overridden}
spec:
  securityContext: {runAsNonRoot: false}
  containers:
    - name: app
      image: app:1
      securityContext: {runAsNonRoot: true}
