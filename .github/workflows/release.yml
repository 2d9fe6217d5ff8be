name: Release

on:
  push:
    tags: ["v*.*.*"]

permissions:
  contents: read

jobs:
  version:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - name: The tag, the source and the chart have one version
        run: |
          version=$(scripts/version)
          test "$GITHUB_REF_NAME" = "v$version"
          grep -Fx "version: $version" charts/policygate/Chart.yaml
          grep -Fx "appVersion: $version" charts/policygate/Chart.yaml

  test:
    needs: version
    uses: ./.github/workflows/ci.yml

  # A native build is for the machine that makes it, and for that C library or a later one. The container keeps
  # that library at glibc 2.35, whichever runners GitHub retires.
  archive:
    needs: test
    strategy:
      matrix:
        include:
          - {runner: ubuntu-latest, container: "ubuntu:22.04"}
          - {runner: ubuntu-24.04-arm, container: "ubuntu:22.04"}
          - {runner: macos-latest, container: ""}
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    steps:
      - if: runner.os == 'Linux'
        env:
          DEBIAN_FRONTEND: noninteractive
        run: apt-get update && apt-get install --yes ca-certificates clang curl git libicu70 zlib1g-dev
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-dotnet@v6
        with:
          global-json-file: global.json
      - run: scripts/publish artifacts/native
      - run: artifacts/native/policygate demo
      - uses: actions/upload-artifact@v7
        with:
          name: archive-${{ matrix.runner }}
          path: artifacts/native/*.tar.gz
          if-no-files-found: error

  image:
    needs: archive
    strategy:
      matrix:
        include:
          - {runner: ubuntu-latest, architecture: amd64}
          - {runner: ubuntu-24.04-arm, architecture: arm64}
    runs-on: ${{ matrix.runner }}
    permissions:
      contents: read
      packages: write
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - env:
          TOKEN: ${{ github.token }}
          ARCHITECTURE: ${{ matrix.architecture }}
        run: |
          image=ghcr.io/${GITHUB_REPOSITORY,,}:$(scripts/version)-$ARCHITECTURE
          docker build --tag "$image" --label "org.opencontainers.image.source=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" .
          docker run --rm "$image" demo
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          docker push "$image"

  publish:
    needs: image
    runs-on: ubuntu-latest
    permissions:
      attestations: write
      contents: write
      id-token: write
      packages: write
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-dotnet@v6
        with:
          global-json-file: global.json
      - uses: actions/download-artifact@v8
        with:
          pattern: archive-*
          merge-multiple: true
          path: artifacts/release
      # The Action checks this when it is pinned to a commit. Most private repositories cannot have one.
      - id: attest
        if: ${{ !github.event.repository.private }}
        uses: actions/attest@v4
        with:
          subject-path: artifacts/release/*.tar.gz
      - if: steps.attest.outcome == 'success'
        env:
          BUNDLE: ${{ steps.attest.outputs.bundle-path }}
        run: cp "$BUNDLE" artifacts/release/provenance.json
      - run: dotnet pack src/Cli --output artifacts/release
      - name: Publish the image for both architectures, and a chart that names it
        env:
          TOKEN: ${{ github.token }}
        run: |
          image=ghcr.io/${GITHUB_REPOSITORY,,} version=$(scripts/version)
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          docker buildx imagetools create --tag "$image:$version" "$image:$version-amd64" "$image:$version-arm64"
          sed -i "s|^  repository: policygate$|  repository: $image|" charts/policygate/values.yaml
          grep -Fx "  repository: $image" charts/policygate/values.yaml
          helm package charts/policygate --destination artifacts/release
          helm registry login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          helm push "artifacts/release/policygate-$version.tgz" "oci://ghcr.io/${GITHUB_REPOSITORY_OWNER,,}/charts"
      - name: Publish the release
        working-directory: artifacts/release
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          sha256sum -- *.tar.gz *.tgz *.nupkg >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes -- *
      - name: Publish the tool, if the repository has a key for NuGet
        env:
          NUGET_API_KEY: ${{ secrets.NUGET_API_KEY }}
        run: |
          if [[ -z $NUGET_API_KEY ]]; then
            echo "::notice::There is no secret NUGET_API_KEY, so the tool package is only attached to the release."
          else
            dotnet nuget push artifacts/release/*.nupkg --api-key "$NUGET_API_KEY" --source nuget.org
          fi

  # Last, so that a workflow that uses vMAJOR never gets a source whose archives are not there yet.
  tags:
    needs: publish
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - run: scripts/move-tags
