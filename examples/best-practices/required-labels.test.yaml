apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: required-labels
spec:
  policy: [../../policies/best-practices/required-labels.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata:
  name: good-labelled
  labels: {app.kubernetes.io/name: app}
spec:
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-unlabelled}
spec:
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata:
  name: bad-empty
  labels: {app.kubernetes.io/name: ""}
spec:
  containers:
    - name: app
      image: app:1
