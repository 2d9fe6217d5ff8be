apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: baseline-privileged
spec:
  policy: [../../../policies/pod-security/baseline/baseline-privileged.yaml]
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
metadata: {name: good-false}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {privileged: false}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-container}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {privileged: true}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-init}
spec:
  containers:
    - name: app
      image: app:1
  initContainers:
    - name: setup
      image: app:1
      securityContext: {privileged: true}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-debug}
spec:
  containers:
    - name: app
      image: app:1
  ephemeralContainers:
    - name: debug
      image: app:1
      securityContext: {privileged: true}
