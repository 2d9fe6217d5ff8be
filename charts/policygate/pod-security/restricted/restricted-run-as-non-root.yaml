apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: restricted-run-as-non-root
spec:
  description: Every container must be kept from running as root, unless the pod has a user namespace of its own.
  variables:
    - name: sharesUsers
      expression: podSpec.?hostUsers.orValue(true)
    - name: inherited
      expression: podSpec.?securityContext.?runAsNonRoot
  deny:
    - forEach: containers
      when: variables.sharesUsers && !container.?securityContext.?runAsNonRoot.orValue(variables.inherited.orValue(false))
      message: Set securityContext.runAsNonRoot to true, on the container or on the pod.
    # The standard refuses the pod's value even if no container inherits it.
    - when: >-
        variables.sharesUsers && !variables.inherited.orValue(true)
        && containers.all(c, c.?securityContext.?runAsNonRoot.hasValue())
      message: Remove the pod's securityContext.runAsNonRoot, or set it to true.
