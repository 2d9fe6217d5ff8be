apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: pinned-images
spec:
  policy: [../../policies/best-practices/pinned-images.yaml]
  expect:
    - {object: pod/good-*, verdict: allowed}
    - {object: pod/bad-*, verdict: denied, codes: [rule_denied]}
---
apiVersion: v1
kind: Pod
metadata: {name: good-tag}
spec:
  containers:
    - name: app
      image: nginx:1.27.3
---
apiVersion: v1
kind: Pod
metadata: {name: good-digest}
spec:
  containers:
    - name: app
      image: nginx@sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef
---
apiVersion: v1
kind: Pod
metadata: {name: bad-no-tag}
spec:
  containers:
    - name: app
      image: registry.example:5000/app
---
apiVersion: v1
kind: Pod
metadata: {name: bad-latest}
spec:
  containers:
    - name: app
      image: nginx:latest
---
apiVersion: v1
kind: Pod
metadata: {name: bad-image-volume}
spec:
  containers:
    - name: app
      image: app:1
  volumes:
    - {name: model, image: {reference: model}}
