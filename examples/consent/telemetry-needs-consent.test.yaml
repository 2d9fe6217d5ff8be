apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: telemetry-needs-consent
spec:
  policy: [../../policies/consent/telemetry-needs-consent.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-silent}
spec:
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata:
  name: bad-exporting
  labels: {policygate.dev/exports-telemetry: "true"}
spec:
  containers:
    - name: app
      image: app:1
