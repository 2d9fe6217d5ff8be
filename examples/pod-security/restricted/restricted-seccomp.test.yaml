apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: restricted-seccomp
spec:
  policy: [../../../policies/pod-security/restricted/restricted-seccomp.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-inherited}
spec:
  securityContext: {seccompProfile: {type: RuntimeDefault}}
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: good-container}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {seccompProfile: {type: Localhost, localhostProfile: app.json}}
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
metadata: {name: bad-init}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {seccompProfile: {type: RuntimeDefault}}
  initContainers:
    - name: setup
      image: app:1
