name: CI

on:
  pull_request:
  push:
    branches: [main]
  workflow_call:

permissions:
  contents: read

jobs:
  # The runner has Docker, kubectl and helm, so the cluster tests start K3s. It has no outside test data, so the
  # conformance tests are skipped.
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-dotnet@v6
        with:
          global-json-file: global.json
      - uses: ./.github/image-tools
      - run: scripts/lint
      - run: scripts/lint-actions
      - run: scripts/test

  # Docker builds the image from the real base images, and the pods run in K3s.
  pods:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
          # The upgrade test builds the last release from the history.
          fetch-depth: 0
      - uses: actions/setup-dotnet@v6
        with:
          global-json-file: global.json
      - run: scripts/test-pods

  packages:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-dotnet@v6
        with:
          global-json-file: global.json
      - uses: ./.github/image-tools
      - run: sudo apt-get update && sudo apt-get install --yes clang zlib1g-dev pre-commit
      - run: scripts/publish "$RUNNER_TEMP/native"
      - run: scripts/test-packages "$RUNNER_TEMP/native"
      - name: Test the native executable end to end
        run: POLICYGATE_EXECUTABLE="$RUNNER_TEMP/native/policygate" scripts/test -namespace 'PolicyGate.EndToEnd.Tests.*'
      - name: Run the Action
        uses: ./
        with:
          executable: ${{ runner.temp }}/native/policygate
          manifests: examples/native-policy/deploy/web.yaml
          policy: examples/native-policy/policy
          policy-ref: ${{ github.sha }}
          namespace: shop-staging
      - name: Run the image
        run: docker build --tag policygate . && docker run --rm policygate demo
