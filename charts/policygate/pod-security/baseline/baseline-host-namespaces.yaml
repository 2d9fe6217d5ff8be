apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: baseline-host-namespaces
spec:
  description: A pod that shares the node's network, process or IPC namespace can see and reach what else runs there.
  deny:
    - when: podSpec.?hostNetwork.orValue(false)
      message: Remove hostNetwork, or set it to false.
    - when: podSpec.?hostPID.orValue(false)
      message: Remove hostPID, or set it to false.
    - when: podSpec.?hostIPC.orValue(false)
      message: Remove hostIPC, or set it to false.
