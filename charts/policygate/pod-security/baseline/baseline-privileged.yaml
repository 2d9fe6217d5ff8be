apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: baseline-privileged
spec:
  description: A privileged container has the node's devices and almost none of the usual isolation.
  deny:
    - forEach: containers
      when: container.?securityContext.?privileged.orValue(false)
      message: Remove securityContext.privileged, or set it to false.
