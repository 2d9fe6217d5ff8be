apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: baseline-host-process
spec:
  policy: [../../../policies/pod-security/baseline/baseline-host-process.yaml]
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
      securityContext: {windowsOptions: {hostProcess: false}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-container}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {windowsOptions: {hostProcess: true}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-inherited}
spec:
  securityContext: {windowsOptions: {hostProcess: true}}
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-overridden}
spec:
  securityContext: {windowsOptions: {hostProcess: true}}
  containers:
    - name: app
      image: app:1
      securityContext: {windowsOptions: {hostProcess: false}}
