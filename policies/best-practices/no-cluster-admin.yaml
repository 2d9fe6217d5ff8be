apiVersion: policygate.dev/v1
kind: DenyRule
metadata:
  name: no-cluster-admin
spec:
  description: Nobody is bound to the cluster-admin role, which allows everything.
  match:
    kinds: [ClusterRoleBinding, RoleBinding]
  deny:
    # The API server restores its own binding of system:masters when it starts.
    - when: >-
        request.userInfo.username != 'system:apiserver'
        && object.roleRef.kind == 'ClusterRole' && object.roleRef.name == 'cluster-admin'
      message: Bind a role that allows only what is needed, in place of cluster-admin.
