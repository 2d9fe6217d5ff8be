apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: allowed-registries
spec:
  description: Images come only from registries that the site trusts.
  variables:
    # Site value: registries, or folders within them, with no slash at the end. nginx is docker.io/library/nginx.
    - name: registries
      expression: "['registry.k8s.io', 'docker.io/library']"
  deny:
    - forEach: images
      when: "!variables.registries.exists(registry, image.name.startsWith(registry + '/'))"
      messageExpression: "'Use an image from ' + variables.registries.join(' or ') + '.'"
      message: Use an image from an allowed registry.
