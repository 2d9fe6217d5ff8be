apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: resource-limits
spec:
  description: Every container has limits, its own or its pod's, so that it cannot starve its neighbours.
  variables:
    # Site value: the resources that need a limit.
    - name: limited
      expression: "['cpu', 'memory']"
    - name: unlimitedByPod
      expression: variables.limited.filter(name, !podSpec.?resources.?limits[?name].hasValue())
    # Kubernetes lets an ephemeral container set no resources.
    - name: ephemeral
      expression: podSpec.?ephemeralContainers.orValue([]).map(c, c.name)
  deny:
    - forEach: containers
      when: >-
        !(container.name in variables.ephemeral)
        && variables.unlimitedByPod.exists(name, !container.?resources.?limits[?name].hasValue())
      messageExpression: >-
        'Set resources.limits for '
        + variables.unlimitedByPod.filter(name, !container.?resources.?limits[?name].hasValue()).join(' and ') + '.'
      message: Set resources.limits.
