apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: baseline-host-probes
spec:
  description: A probe or lifecycle hook that names a host has the kubelet send requests there, from the node.
  deny:
    - forEach: containers
      when: >-
        [?container.?livenessProbe, ?container.?readinessProbe, ?container.?startupProbe,
         ?container.?lifecycle.?postStart, ?container.?lifecycle.?preStop]
        .exists(action, action.?httpGet.?host.orValue('') != '' || action.?tcpSocket.?host.orValue('') != '')
      message: Remove host from the probe or lifecycle hook, so that it goes to the pod itself.
