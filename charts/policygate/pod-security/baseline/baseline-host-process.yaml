apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: baseline-host-process
spec:
  description: A Windows HostProcess container runs directly on the node.
  variables:
    - name: inherited
      expression: podSpec.?securityContext.?windowsOptions.?hostProcess.orValue(false)
  deny:
    - forEach: containers
      when: container.?securityContext.?windowsOptions.?hostProcess.orValue(variables.inherited)
      message: Remove securityContext.windowsOptions.hostProcess, or set it to false.
    # The standard refuses the pod's value even if no container inherits it.
    - when: variables.inherited && containers.all(c, c.?securityContext.?windowsOptions.?hostProcess.hasValue())
      message: Remove the pod's securityContext.windowsOptions.hostProcess, or set it to false.
