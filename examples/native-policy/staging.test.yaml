apiVersion: policygate.dev/v1
kind: PolicyTest
metadata:
  name: staging-stays-small
spec:
  policy: [policy]
  manifests: [deploy]
  namespace: shop-staging
  expect:
    - {object: deployment/web, verdict: allowed}
    - {object: deployment/worker, verdict: denied, rules: [replica-limit]}
