groups:
  - name: policygate
    rules:
      - alert: PolicyGateNoWebhook
        expr: absent(policygate_ready == 1)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No webhook is ready, so requests that the policy concerns are refused."}
      - alert: PolicyGateWebhookUnreachable
        expr: max(policygate_fault{condition="WebhookReady"}) == 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The API server reaches no ready webhook. policygate doctor gives the remedy."}
      - alert: PolicyGateNoOperator
        expr: absent(policygate_leader == 1)
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "No operator leads, so certificates, polled bundles and the registration are not kept current."}
      - alert: PolicyGateReconcileFailing
        expr: sum by (controller) (rate(policygate_reconcile_failures_total[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.controller }} keeps failing. The operator's log has the cause."}
      - alert: PolicyGateCertificateExpiring
        expr: min(policygate_certificate_remaining_seconds) < 7 * 86400
        for: 1h
        labels: {severity: critical}
        annotations: {summary: "A serving certificate expires within a week and has not been rotated."}
      - alert: PolicyGateBundleGoingStale
        expr: min by (issuer) (policygate_bundle_remaining_seconds) < 3600
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The revocation bundle of {{ $labels.issuer }} is stale, or will be within an hour."}
      - alert: PolicyGateGrantExpiring
        expr: min(policygate_grant_remaining_seconds) < 86400
        labels: {severity: info}
        annotations: {summary: "A grant or waiver expires within a day."}
      - alert: PolicyGateLedgerUnwritable
        expr: min(policygate_ledger_writable) == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "Receipts cannot be written, so requests that need a grant are denied."}
      - alert: PolicyGateLedgerNotShipped
        expr: min_over_time(policygate_ledger_unshipped[15m]) > 1000
        labels: {severity: warning}
        annotations: {summary: "Receipts are piling up in a spool. Once it is full, requests that need a grant are denied."}
      - alert: PolicyGateStoreFailing
        expr: max(policygate_fault{condition="LedgerWritable"}) == 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The ledger's store refuses writes, so the spools will fill. policygate doctor gives the remedy."}
      - alert: PolicyGateSpoolFilling
        expr: max(policygate_fault{condition="SpoolsDraining"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Receipts are not reaching the store, or some were lost. policygate doctor gives the remedy."}
      - alert: PolicyGateAccessMissing
        expr: max(policygate_fault{condition="AccessGranted"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The policy needs RBAC that the webhook or the operator lacks. policygate doctor gives the remedy."}
      - alert: PolicyGateRuleErrors
        expr: sum(rate(policygate_decisions_total{code="rule_error"}[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "A rule keeps failing to evaluate, which denies."}
