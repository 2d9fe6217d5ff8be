apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: restricted-volume-types
spec:
  description: >-
    A pod reaches storage only through volume types that need no access to the node or to a storage network.
    hostPath is left to baseline-host-path.
  deny:
    - forEach: volumes
      when: >-
        !(has(volume.configMap) || has(volume.secret) || has(volume.projected) || has(volume.emptyDir)
          || has(volume.persistentVolumeClaim) || has(volume.downwardAPI) || has(volume.ephemeral) || has(volume.csi)
          || has(volume.image) || has(volume.hostPath))
      message: >-
        Use a configMap, csi, downwardAPI, emptyDir, ephemeral, image, persistentVolumeClaim, projected or secret volume.
