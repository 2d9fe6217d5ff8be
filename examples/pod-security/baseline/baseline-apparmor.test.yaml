apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: baseline-apparmor
spec:
  policy: [../../../policies/pod-security/baseline/baseline-apparmor.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-field}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {appArmorProfile: {type: Localhost, localhostProfile: app}}
---
apiVersion: v1
kind: Pod
metadata:
  name: good-annotation
  annotations: {container.apparmor.security.beta.kubernetes.io/app: localhost/app, note: unconfined}
spec:
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-field}
spec:
  containers:
    - name: app
      image: app:1
      securityContext: {appArmorProfile: {type: Unconfined}}
---
apiVersion: v1
kind: Pod
metadata: {name: bad-inherited}
spec:
  securityContext: {appArmorProfile: {type: Unconfined}}
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata: {name: bad-overridden}
spec:
  securityContext: {appArmorProfile: {type: Unconfined}}
  containers:
    - name: app
      image: app:1
      securityContext: {appArmorProfile: {type: RuntimeDefault}}
---
apiVersion: v1
kind: Pod
metadata:
  name: bad-annotation
  annotations: {container.apparmor.security.beta.kubernetes.io/app: unconfined}
spec:
  containers:
    - name: app
      image: app:1
---
apiVersion: v1
kind: Pod
metadata:
  name: bad-stray-annotation
  annotations: {container.apparmor.security.beta.kubernetes.io/debug: unconfined}
spec:
  containers:
    - name: app
      image: app:1
