apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: restricted-run-as-user
spec:
  policy: [../../../policies/pod-security/restricted/restricted-run-as-user.yaml]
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
metadata: {name: good-other-user}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {runAsUser: 1000}
---
apiVersion: v1
kind: Pod
metadata: {name: good-user-namespace}
spec:
  hostUsers: false
  containers:
    - name: app
      image: app:1
      securityContext: {runAsUser: 0}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-container}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {runAsUser: 0}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-inherited}
spec:
  securityContext: {runAsUser: 0}
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-overridden}
spec:
  securityContext: {runAsUser: 0}
  containers:
    - name: app
      image: app:1
      securityContext: {runAsUser: 1000}
