#!/usr/bin/env bash
# Regenerates the Thrift stubs. Needs the Thrift compiler 0.17 (Debian: thrift-compiler).
set -euo pipefail
cd "$(dirname "$0")/../src/iotdb/thrift"
rm -rf generated
mkdir generated
thrift --gen js:node,ts,es6 -out generated session.thrift
# The compiler only writes CommonJS.
echo '{ "type": "commonjs" }' > generated/package.json
# Its code copies every list and walks it with for-in, which for many records takes as long as reading them.
perl -0pi -e '
  s/Thrift\.copyList\((args\.\w+), \[(?:Thrift\.copyList, )?null\]\)/$1/g;
  1 while s/for \(let (\w+) in ([\w.]+)\) \{\n( +)if \(\2\.hasOwnProperty\(\1\)\) \{\n +\1 = \2\[\1\];\n((?:\3 .*\n)+)\3\}\n/
    my ($item, $list, $body) = ($1, $2, $4);
    "for (const $item of $list) {\n" . $body =~ s{^  }{}gmr
  /ge;
' generated/session_types.js
