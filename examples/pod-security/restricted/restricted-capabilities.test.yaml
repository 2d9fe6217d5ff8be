apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: restricted-capabilities
spec:
  policy: [../../../policies/pod-security/restricted/restricted-capabilities.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-low-ports}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {capabilities: {drop: [ALL], add: [NET_BIND_SERVICE]}}
---
apiVersion: v1
kind: Pod
metadata: {name: good-windows}
spec:
  os: {name: windows}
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
metadata: {name: bad-drops-some}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {capabilities: {drop: [NET_RAW]}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-adds}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {capabilities: {drop: [ALL], add: [CHOWN]}}
