apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: restricted-privilege-escalation
spec:
  policy: [../../../policies/pod-security/restricted/restricted-privilege-escalation.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-false}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {allowPrivilegeEscalation: false}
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
metadata: {name: bad-true}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {allowPrivilegeEscalation: true}
