apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: baseline-host-path
spec:
  description: A hostPath volume exposes the node's own files.
  deny:
    - forEach: volumes
      when: has(volume.hostPath)
      message: Replace the hostPath volume, for example with an emptyDir or a persistentVolumeClaim.
