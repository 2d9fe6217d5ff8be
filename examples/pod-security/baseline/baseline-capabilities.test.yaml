apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: baseline-capabilities
spec:
  policy: [../../../policies/pod-security/baseline/baseline-capabilities.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-default-set}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {capabilities: {add: [CHOWN, KILL]}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-net-raw}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {capabilities: {add: [CHOWN, NET_RAW]}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-other-spelling}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {capabilities: {add: [CAP_CHOWN]}}
