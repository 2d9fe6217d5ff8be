apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: resource-limits
spec:
  policy: [../../policies/best-practices/resource-limits.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-container}
spec:
  containers:
    - name: app
      image: app:1
      resources: {limits: {cpu: 500m, memory: 256Mi}}
  ephemeralContainers:
    - name: debug
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: good-pod-level}
spec:
  resources: {limits: {cpu: 500m, memory: 256Mi}}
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
metadata: {name: bad-memory-only}
spec:
  containers:
    - name: app
      image: app:1
      resources: {limits: {memory: 256Mi}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-init}
spec:
  containers:
    - name: app
      image: app:1
      resources: {limits: {cpu: 500m, memory: 256Mi}}
  initContainers:
    - name: setup
      image: app:1
