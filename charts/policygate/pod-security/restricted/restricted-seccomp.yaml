apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: restricted-seccomp
spec:
  description: >-
    Every container of a Linux pod must have a seccomp profile. Which ones are allowed is left to baseline-seccomp.
  variables:
    - name: needsOwn
      expression: podSpec.?os.?name.orValue('') != 'windows' && !podSpec.?securityContext.?seccompProfile.?type.hasValue()
  deny:
    - forEach: containers
      when: variables.needsOwn && !container.?securityContext.?seccompProfile.?type.hasValue()
      message: Set securityContext.seccompProfile.type to RuntimeDefault or Localhost, on the container or on the pod.
