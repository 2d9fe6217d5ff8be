apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: baseline-seccomp
spec:
  description: A container must not switch seccomp off.
  variables:
    - name: inherited
      expression: podSpec.?securityContext.?seccompProfile.?type.orValue('RuntimeDefault')
  deny:
    - forEach: containers
      when: >-
        !(container.?securityContext.?seccompProfile.?type.orValue(variables.inherited) in ['RuntimeDefault', 'Localhost'])
      message: Set securityContext.seccompProfile.type to RuntimeDefault or Localhost.
    # The standard refuses the pod's value even if no container inherits it.
    - when: >-
        !(variables.inherited in ['RuntimeDefault', 'Localhost'])
        && containers.all(c, c.?securityContext.?seccompProfile.?type.hasValue())
      message: Set the pod's securityContext.seccompProfile.type to RuntimeDefault or Localhost.
