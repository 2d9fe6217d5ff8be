apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: baseline-apparmor
spec:
  description: A container must not switch AppArmor off, through the field or the older annotation.
  variables:
    - name: inherited
      expression: podSpec.?securityContext.?appArmorProfile.?type.orValue('RuntimeDefault')
    - name: prefix
      expression: "'container.apparmor.security.beta.kubernetes.io/'"
    - name: badAnnotations
      expression: >-
        podMetadata.annotations.filter(key, key.startsWith(variables.prefix)
          && !(podMetadata.annotations[key] in ['', 'runtime/default'])
          && !podMetadata.annotations[key].startsWith('localhost/'))
  deny:
    # Kubernetes copies between a Pod's field and annotation. As one condition, they are the same finding as its owner's.
    # Reading the annotation last puts the finding at its line.
    - forEach: containers
      when: >-
        !(container.?securityContext.?appArmorProfile.?type.orValue(variables.inherited) in ['RuntimeDefault', 'Localhost'])
        || has(podMetadata.annotations) && variables.badAnnotations.exists(key,
          key == variables.prefix + container.name && podMetadata.annotations[key] != '')
      message: >-
        Set securityContext.appArmorProfile.type to RuntimeDefault or Localhost, and the container's AppArmor
        annotation, if it has one, to runtime/default or localhost/PROFILE.
    # The standard refuses the pod's value even if no container inherits it.
    - when: >-
        !(variables.inherited in ['RuntimeDefault', 'Localhost'])
        && containers.all(c, c.?securityContext.?appArmorProfile.?type.hasValue())
      message: Set the pod's securityContext.appArmorProfile.type to RuntimeDefault or Localhost.
    - when: >-
        has(podMetadata.annotations)
        && variables.badAnnotations.exists(key, !containers.exists(c, key == variables.prefix + c.name))
      message: Remove the AppArmor annotation that names no container.
