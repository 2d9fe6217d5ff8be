apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: allowed-registries
spec:
  policy: [../../policies/best-practices/allowed-registries.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-registry}
spec:
  containers:
    - name: app
      image: registry.k8s.io/pause:3.10
---
apiVersion: v1
kind: Pod
metadata: {name: good-short-name}
spec:
  containers:
    - name: app
      image: nginx:1.27.3
---
apiVersion: v1
kind: Pod
metadata: {name: bad-other-folder}
spec:
  containers:
    - name: app
      image: someone/nginx:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-lookalike}
spec:
  containers:
    - name: app
      image: registry.k8s.io.example/pause:3.10
