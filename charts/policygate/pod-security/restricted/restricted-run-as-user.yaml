apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: restricted-run-as-user
spec:
  description: No container may ask for user 0, unless the pod has a user namespace of its own.
  variables:
    - name: sharesUsers
      expression: podSpec.?hostUsers.orValue(true)
    - name: inherited
      expression: podSpec.?securityContext.?runAsUser.orValue(null)
  deny:
    - forEach: containers
      when: variables.sharesUsers && container.?securityContext.?runAsUser.orValue(variables.inherited) == 0
      message: Set securityContext.runAsUser to a user other than 0, or remove it.
    # The standard refuses the pod's value even if no container inherits it.
    - when: >-
        variables.sharesUsers && variables.inherited == 0 && containers.all(c, c.?securityContext.?runAsUser.hasValue())
      message: Set the pod's securityContext.runAsUser to a user other than 0, or remove it.
