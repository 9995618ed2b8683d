#!/usr/bin/env bash
# Regenerates the Thrift stubs. Needs the Thrift compiler 0.17 (Debian: thrift-compiler).
set -euo pipefail
cd "$(dirname "$0")/../src/iotdb/thrift"
rm -rf generated
mkdir generated
thrift --gen js:node,ts,es6 -out generated session.thrift
# The compiler only writes CommonJS.
echo '{ "type": "commonjs" }' > generated/package.json
