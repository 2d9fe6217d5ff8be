apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: baseline-capabilities
spec:
  description: A container may add only capabilities that runtimes give by default, less NET_RAW.
  deny:
    - forEach: containers
      when: >-
        container.?securityContext.?capabilities.?add.orValue([]).exists(name, !(name in [
          'AUDIT_WRITE', 'CHOWN', 'DAC_OVERRIDE', 'FOWNER', 'FSETID', 'KILL', 'MKNOD', 'NET_BIND_SERVICE',
          'SETFCAP', 'SETGID', 'SETPCAP', 'SETUID', 'SYS_CHROOT']))
      message: >-
        Remove from securityContext.capabilities.add everything but AUDIT_WRITE, CHOWN, DAC_OVERRIDE, FOWNER, FSETID,
        KILL, MKNOD, NET_BIND_SERVICE, SETFCAP, SETGID, SETPCAP, SETUID and SYS_CHROOT.
