name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  # Only macOS can sign these.
  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: make release PLATFORMS="darwin_amd64 darwin_arm64"
      - uses: actions/upload-artifact@v4
        with:
          name: macos
          path: dist/release/*.zip

  release:
    needs: macos
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - name: Check that the tag is the package's version
        run: test "$GITHUB_REF_NAME" = "v$(node -p 'require("./package.json").version')"
      - run: bash .ci/run
      - uses: actions/download-artifact@v4
        with:
          name: macos
          path: dist/release
      - name: Import the signing key, if there is one
        env:
          GPG_PRIVATE_KEY: ${{ secrets.GPG_PRIVATE_KEY }}
        run: |
          if [ -n "$GPG_PRIVATE_KEY" ]; then
            gpg --batch --import <<<"$GPG_PRIVATE_KEY"
            fingerprint=$(gpg --list-secret-keys --with-colons | awk -F: '$1 == "fpr" { print $10; exit }')
            echo "GPG_FINGERPRINT=$fingerprint" >>"$GITHUB_ENV"
          fi
      - run: make release PLATFORMS="linux_amd64 linux_arm64 windows_amd64"
      - name: Publish
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          tar -cf dist/mirror.tar -C dist/release terraform.local
          gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes \
            dist/release/terraform-provider-* dist/mirror.tar
