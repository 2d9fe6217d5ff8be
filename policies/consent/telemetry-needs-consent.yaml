apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: telemetry-needs-consent
spec:
  description: A workload that says it exports telemetry runs only in a tenant that has consented.
  waivable: false
  variables:
    # Site value: the label by which a workload or its pods say so.
    - name: label
      expression: "'policygate.dev/exports-telemetry'"
  deny:
    - when: >-
        tenant.consent != 'Granted'
        && [object.metadata, podMetadata].exists(metadata, metadata.?labels[?variables.label].orValue('false') != 'false')
      messageExpression: "'It exports telemetry, and the consent of the tenant ' + tenant.id + ' is ' + tenant.consent + '.'"
      message: It exports telemetry, and its tenant has not consented.
