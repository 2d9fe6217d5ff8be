apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: restricted-proc-mount
spec:
  description: >-
    The sensitive parts of /proc stay masked even in a user namespace. Other pods are left to baseline-proc-mount.
  variables:
    - name: sharesUsers
      expression: podSpec.?hostUsers.orValue(true)
  deny:
    - forEach: containers
      when: "!variables.sharesUsers && container.?securityContext.?procMount.orValue('Default') != 'Default'"
      message: Remove securityContext.procMount, or set it to Default.
