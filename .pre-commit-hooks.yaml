# The options come from .policygate.yaml, or from args.
# Whole folders are checked, since a change of policy concerns every manifest.
- id: policygate
  name: policygate check
  description: Gives the cluster's verdict on manifests. Builds PolicyGate with the .NET 10 SDK.
  entry: policygate check
  language: dotnet
  files: \.(ya?ml|json|tpl)$
  pass_filenames: false
- id: policygate-system
  name: policygate check
  description: Gives the cluster's verdict on manifests, with the policygate on the PATH.
  entry: policygate check
  language: system
  files: \.(ya?ml|json|tpl)$
  pass_filenames: false
