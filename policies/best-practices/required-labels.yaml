apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: required-labels
spec:
  description: Pods carry the labels by which the site finds them. For a workload, those are its template's.
  variables:
    # Site value: the labels that must be set and not empty.
    - name: required
      expression: "['app.kubernetes.io/name']"
    - name: missing
      expression: variables.required.filter(name, podMetadata.?labels[?name].orValue('') == '')
  deny:
    - when: variables.missing.size() > 0
      messageExpression: "'Add to the labels of the pod or pod template: ' + variables.missing.join(', ') + '.'"
      message: Add the required labels to the pod or pod template.
