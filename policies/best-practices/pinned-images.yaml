apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: pinned-images
spec:
  description: An image names the version that it runs, so that a restart does not bring other code.
  variables:
    # Site value: true accepts only digests, since any tag can be moved.
    - name: requireDigest
      expression: "false"
  deny:
    - forEach: images
      when: image.digest == '' && (variables.requireDigest || image.tag == 'latest')
      messageExpression: >-
        variables.requireDigest ? 'Pin the image to a digest.' : 'Pin the image to a digest, or to a tag other than latest.'
      message: Pin the image.
