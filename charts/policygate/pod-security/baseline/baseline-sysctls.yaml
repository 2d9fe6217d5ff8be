apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: baseline-sysctls
spec:
  description: A pod may set only the sysctls that affect nothing outside it.
  variables:
    - name: safe
      expression: >-
        ['kernel.shm_rmid_forced', 'net.ipv4.ip_local_port_range', 'net.ipv4.ip_local_reserved_ports',
         'net.ipv4.ip_unprivileged_port_start', 'net.ipv4.ping_group_range', 'net.ipv4.tcp_fin_timeout',
         'net.ipv4.tcp_keepalive_intvl', 'net.ipv4.tcp_keepalive_probes', 'net.ipv4.tcp_keepalive_time',
         'net.ipv4.tcp_rmem', 'net.ipv4.tcp_syncookies', 'net.ipv4.tcp_wmem']
  deny:
    - when: podSpec.?securityContext.?sysctls.orValue([]).exists(sysctl, !(sysctl.name in variables.safe))
      message: Remove the unsafe entries from securityContext.sysctls.
      messageExpression: >-
        'Remove from securityContext.sysctls: '
        + podSpec.securityContext.sysctls.map(sysctl, sysctl.name).filter(name, !(name in variables.safe)).join(', ') + '.'
