apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: baseline-sysctls
spec:
  policy: [../../../policies/pod-security/baseline/baseline-sysctls.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-safe}
spec:
  securityContext: {sysctls: [{name: net.ipv4.tcp_keepalive_time, value: "600"}]}
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-unsafe}
spec:
  securityContext: {sysctls: [{name: kernel.msgmax, value: "65536"}]}
  containers:
    - name: app
      image: app:1
