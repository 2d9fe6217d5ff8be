apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: baseline-selinux
spec:
  description: A container may choose only among SELinux's container types, and no user or role.
  variables:
    - name: types
      expression: "['', 'container_t', 'container_init_t', 'container_kvm_t', 'container_engine_t']"
    - name: podIsWrong
      expression: >-
        podSpec.?securityContext.?seLinuxOptions.optMap(options,
          options.?user.orValue('') != '' || options.?role.orValue('') != ''
          || !(options.?type.orValue('') in variables.types)).orValue(false)
  deny:
    - forEach: containers
      when: >-
        container.?securityContext.?seLinuxOptions.optMap(options,
          options.?user.orValue('') != '' || options.?role.orValue('') != ''
          || !(options.?type.orValue('') in variables.types)).orValue(variables.podIsWrong)
      message: >-
        Remove user and role from securityContext.seLinuxOptions, and leave type out or set it to container_t,
        container_init_t, container_kvm_t or container_engine_t.
    # The standard refuses the pod's value even if no container inherits it.
    - when: variables.podIsWrong && containers.all(c, c.?securityContext.?seLinuxOptions.hasValue())
      message: Remove user, role and type from the pod's securityContext.seLinuxOptions.
