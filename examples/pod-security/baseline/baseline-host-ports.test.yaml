apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: baseline-host-ports
spec:
  policy: [../../../policies/pod-security/baseline/baseline-host-ports.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-container-port}
spec:
  containers:
    - name: app
      image: app:1
      ports: [{containerPort: 8080, hostPort: 0}]
---
apiVersion: v1
kind: Pod
metadata: {name: bad-host-port}
spec:
  containers:
    - name: app
      image: app:1
      ports: [{containerPort: 8080}, {containerPort: 8443, hostPort: 443}]
---
apiVersion: v1
kind: Pod
metadata: {name: bad-host-network}
spec:
  hostNetwork: true
  containers:
    - name: app
      image: app:1
      ports: [{containerPort: 8080}]
