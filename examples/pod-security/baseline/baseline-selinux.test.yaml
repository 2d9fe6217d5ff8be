apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: baseline-selinux
spec:
  policy: [../../../policies/pod-security/baseline/baseline-selinux.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-container-type}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {seLinuxOptions: {type: container_engine_t, level: "s0:c1,c2"}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-type}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {seLinuxOptions: {type: spc_t}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-user}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {seLinuxOptions: {user: system_u}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-inherited}
spec:
  securityContext: {seLinuxOptions: {role: sysadm_r}}
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-overridden}
spec:
  securityContext: {seLinuxOptions: {type: spc_t}}
  containers:
    - name: app
      image: app:1
      securityContext: {seLinuxOptions: {type: container_t}}
