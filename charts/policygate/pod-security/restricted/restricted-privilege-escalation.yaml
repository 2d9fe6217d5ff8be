apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: restricted-privilege-escalation
spec:
  description: A process must not gain privileges, as through a setuid program. Windows pods have no such setting.
  variables:
    - name: isLinux
      expression: podSpec.?os.?name.orValue('') != 'windows'
  deny:
    - forEach: containers
      when: variables.isLinux && container.?securityContext.?allowPrivilegeEscalation.orValue(true)
      message: Set securityContext.allowPrivilegeEscalation to false.
