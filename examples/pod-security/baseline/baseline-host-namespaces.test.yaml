apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: baseline-host-namespaces
spec:
  policy: [../../../policies/pod-security/baseline/baseline-host-namespaces.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-false}
spec:
  hostNetwork: false
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-network}
spec:
  hostNetwork: true
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-pid}
spec:
  hostPID: true
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-ipc}
spec:
  hostIPC: true
  containers:
    - name: app
      image: app:1
