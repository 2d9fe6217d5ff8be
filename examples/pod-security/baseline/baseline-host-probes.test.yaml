apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: baseline-host-probes
spec:
  policy: [../../../policies/pod-security/baseline/baseline-host-probes.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-own-address}
spec:
  containers:
    - name: app
      image: app:1
      livenessProbe: {httpGet: {port: 8080}}
      readinessProbe: {tcpSocket: {port: 8080, host: ""}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-probe}
spec:
  containers:
    - name: app
      image: app:1
      startupProbe: {tcpSocket: {port: 5432, host: db.example}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-hook}
spec:
  containers:
    - name: app
      image: app:1
      lifecycle: {preStop: {httpGet: {port: 80, host: db.example}}}
