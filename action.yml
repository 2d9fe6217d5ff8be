name: PolicyGate
description: Shows, on the offending line, the verdict that the cluster will give on Kubernetes manifests.
branding:
  icon: shield
  color: blue

inputs:
  manifests:
    description: Files, folders, Helm charts, Kustomize folders or globs, one a line. The default is the config's paths, or the working folder.
    required: false
  policy:
    description: Policy files, folders, globs or names such as builtin:pod-security/restricted, one a line. The default is the config's policy.
    required: false
  config:
    description: A file of options. The default is .policygate.yaml at the repository's root.
    required: false
  exclude:
    description: Patterns of paths not to judge, one a line, as in a .gitignore at the repository's root.
    required: false
  policy-ref:
    description: The trusted branch, tag or commit to read the policy and the config from, such as github.base_ref. Without it, a pull request can edit what judges it.
    required: false
  base-ref:
    description: The branch, tag or commit with the manifests' earlier state, so that updates are judged as updates.
    required: false
  as:
    description: Who would apply the manifests, as a user name or sa:NAMESPACE/NAME. The default is whoever a GitOps resource or the config names, or else this repository's did:github.
    required: false
  as-groups:
    description: That user's groups, one a line.
    required: false
  namespace:
    description: The namespace of objects that name none. The default is the config's, or else default.
    required: false
  helm-release:
    description: The release's name, for a chart.
    required: false
  helm-values:
    description: Files of values for a chart, one a line.
    required: false
  helm-set:
    description: Values for a chart as KEY=VALUE, one a line.
    required: false
  kube-version:
    description: The version of Kubernetes that charts are rendered for.
    required: false
  api-versions:
    description: API versions that charts are told the cluster has, one a line.
    required: false
  is-upgrade:
    description: Render charts as for an upgrade.
    required: false
    default: "false"
  fetch-charts:
    description: Pull the remote charts that releases and applications name, and judge them.
    required: false
    default: "false"
  enable-helm:
    description: Render a kustomization's helmCharts, unless this is false.
    required: false
  load-restrictor:
    description: LoadRestrictionsRootOnly or LoadRestrictionsNone. By default a kustomization may read any file of the repository.
    required: false
  registry-ca:
    description: Files with CAs in PEM that registries may use beside the system's, one a line.
    required: false
  rules-only:
    description: Apply the rules, and do not ask for a grant.
    required: false
    default: "false"
  now:
    description: Decide as of this time, in RFC 3339 or Unix seconds.
    required: false
  fail-on:
    description: What fails the step. One of error (a denial), warning or never. Input that cannot be judged always fails it. The default is error, or warning if the config is strict.
    required: false
  sarif-file:
    description: Where to write the findings as SARIF 2.1.0.
    required: false
  ledger:
    description: A folder to append a receipt of each verdict to.
    required: false
  approve-grant:
    description: A grant that this repository holds. The manifests' files are annotated with OIDC tokens under it, to be applied within minutes. The job needs the permission id-token.
    required: false
  working-directory:
    description: The folder that paths start from.
    required: false
    default: .
  executable:
    description: A policygate to use. The default is this release's archive, or else a build of the Action's own source.
    required: false

outputs:
  verdict:
    description: One of allowed, denied or error.
    value: ${{ steps.check.outputs.verdict }}
  allowed:
    description: How many objects are allowed.
    value: ${{ steps.check.outputs.allowed }}
  denied:
    description: How many objects are denied.
    value: ${{ steps.check.outputs.denied }}
  skipped:
    description: How many objects no policy concerns.
    value: ${{ steps.check.outputs.skipped }}
  not-judged:
    description: How many files, folders and objects got no verdict.
    value: ${{ steps.check.outputs.not-judged }}
  warnings:
    description: How many findings are warnings.
    value: ${{ steps.check.outputs.warnings }}
  json-file:
    description: The path of the report that check -o json prints.
    value: ${{ steps.check.outputs.json-file }}
  sarif-file:
    description: The path of the SARIF log, if one was asked for.
    value: ${{ steps.check.outputs.sarif-file }}
  ledger:
    description: The path of the ledger, if one was asked for.
    value: ${{ steps.check.outputs.ledger }}
  executable:
    description: The path of the policygate that ran, for later steps.
    value: ${{ steps.locate.outputs.executable }}

# Inputs reach the steps through the environment only, never as part of a script.
runs:
  using: composite
  steps:
    - id: locate
      name: Get policygate
      shell: bash
      env:
        INPUT_EXECUTABLE: ${{ inputs.executable }}
        ACTION_REPOSITORY: ${{ github.action_repository }}
        ACTION_REF: ${{ github.action_ref }}
      run: bash "$GITHUB_ACTION_PATH/scripts/action-executable"

    - id: check
      name: Check the manifests
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        EXECUTABLE: ${{ steps.locate.outputs.executable }}
        INPUT_MANIFESTS: ${{ inputs.manifests }}
        INPUT_POLICY: ${{ inputs.policy }}
        INPUT_CONFIG: ${{ inputs.config }}
        INPUT_EXCLUDE: ${{ inputs.exclude }}
        INPUT_POLICY_REF: ${{ inputs.policy-ref }}
        INPUT_BASE_REF: ${{ inputs.base-ref }}
        INPUT_AS: ${{ inputs.as }}
        INPUT_AS_GROUPS: ${{ inputs.as-groups }}
        INPUT_NAMESPACE: ${{ inputs.namespace }}
        INPUT_HELM_RELEASE: ${{ inputs.helm-release }}
        INPUT_HELM_VALUES: ${{ inputs.helm-values }}
        INPUT_HELM_SET: ${{ inputs.helm-set }}
        INPUT_KUBE_VERSION: ${{ inputs.kube-version }}
        INPUT_API_VERSIONS: ${{ inputs.api-versions }}
        INPUT_IS_UPGRADE: ${{ inputs.is-upgrade }}
        INPUT_FETCH_CHARTS: ${{ inputs.fetch-charts }}
        INPUT_ENABLE_HELM: ${{ inputs.enable-helm }}
        INPUT_LOAD_RESTRICTOR: ${{ inputs.load-restrictor }}
        INPUT_REGISTRY_CA: ${{ inputs.registry-ca }}
        INPUT_RULES_ONLY: ${{ inputs.rules-only }}
        INPUT_NOW: ${{ inputs.now }}
        INPUT_FAIL_ON: ${{ inputs.fail-on }}
        INPUT_SARIF_FILE: ${{ inputs.sarif-file }}
        INPUT_LEDGER: ${{ inputs.ledger }}
        INPUT_APPROVE_GRANT: ${{ inputs.approve-grant }}
      run: '"$EXECUTABLE" action'
