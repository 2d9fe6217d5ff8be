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
      - uses: actions/checkout@v4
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

  # A native build is for the machine that makes it, and for that C library or a later one.
  archive:
    needs: test
    strategy:
      matrix:
        runner: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes clang zlib1g-dev
      - run: scripts/publish artifacts/native
      - run: artifacts/native/policygate demo
      - uses: actions/upload-artifact@v4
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
      - uses: actions/checkout@v4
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
      contents: write
      packages: write
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - uses: actions/download-artifact@v4
        with:
          pattern: archive-*
          merge-multiple: true
          path: artifacts/release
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
