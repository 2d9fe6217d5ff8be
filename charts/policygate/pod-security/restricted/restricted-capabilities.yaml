apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: restricted-capabilities
spec:
  description: >-
    Every container of a Linux pod drops all capabilities, and may add back only NET_BIND_SERVICE. Those beyond the
    default set are left to baseline-capabilities.
  variables:
    - name: isLinux
      expression: podSpec.?os.?name.orValue('') != 'windows'
  deny:
    - forEach: containers
      when: variables.isLinux && !('ALL' in container.?securityContext.?capabilities.?drop.orValue([]))
      message: Add ALL to securityContext.capabilities.drop.
    - forEach: containers
      when: >-
        variables.isLinux && container.?securityContext.?capabilities.?add.orValue([]).exists(name, name in [
          'AUDIT_WRITE', 'CHOWN', 'DAC_OVERRIDE', 'FOWNER', 'FSETID', 'KILL', 'MKNOD',
          'SETFCAP', 'SETGID', 'SETPCAP', 'SETUID', 'SYS_CHROOT'])
      message: Remove from securityContext.capabilities.add everything but NET_BIND_SERVICE.
