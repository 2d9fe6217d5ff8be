apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: baseline-host-path
spec:
  policy: [../../../policies/pod-security/baseline/baseline-host-path.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-empty-dir}
spec:
  containers:
    - name: app
      image: app:1
  volumes:
    - {name: data, emptyDir: {}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-host-path}
spec:
  containers:
    - name: app
      image: app:1
  volumes:
    - {name: data, hostPath: {path: /var/run}}
