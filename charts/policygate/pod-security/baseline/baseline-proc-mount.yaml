apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: baseline-proc-mount
spec:
  description: The sensitive parts of /proc stay masked, unless the pod has a user namespace of its own.
  deny:
    - forEach: containers
      when: container.?securityContext.?procMount.orValue('Default') != 'Default' && podSpec.?hostUsers.orValue(true)
      message: Remove securityContext.procMount, or give the pod a user namespace by setting hostUsers to false.
