apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: restricted-volume-types
spec:
  policy: [../../../policies/pod-security/restricted/restricted-volume-types.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-allowed-types}
spec:
  containers:
    - name: app
      image: app:1
  volumes:
    - {name: data, persistentVolumeClaim: {claimName: data}}
    - {name: model, image: {reference: "model:1"}}
    - {name: scratch}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-nfs}
spec:
  containers:
    - name: app
      image: app:1
  volumes:
    - {name: data, nfs: {server: files.example, path: /data}}
