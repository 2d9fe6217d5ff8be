apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: baseline-host-ports
spec:
  description: A host port listens on the node's own address.
  deny:
    # On the host's network, Kubernetes turns each port of a Pod into a host port. Reporting that on the template too
    # lets a workload's waiver cover its pods.
    - forEach: containers
      when: container.?ports.orValue([]).exists(port, port.?hostPort.orValue(0) != 0 || podSpec.?hostNetwork.orValue(false))
      message: Remove hostPort, and hostNetwork if it is set, and expose the port through a Service.
