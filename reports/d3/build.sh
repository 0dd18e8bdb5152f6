#!/bin/sh
# Rebuilds ../assets/d3.min.js: the parts of D3 that entry.js names, headed by their licences. Needs Node.js.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cp "$here/entry.js" "$work"
cd "$work"
npm install --silent --prefix . d3-scale@4.0.2 d3-selection@3.0.0 d3-zoom@3.0.0 esbuild@0.25.0
{
    echo "/*! Parts of D3 and InternMap (ISC licence) and of d3-ease (BSD 3-clause licence)."
    grep -h '^Copyright' node_modules/d3-*/LICENSE node_modules/internmap/LICENSE | grep -v Brewer | sort -u
    sed 1d node_modules/d3-zoom/LICENSE
    printf '\nd3-ease:\n'
    cat node_modules/d3-ease/LICENSE
    echo "*/"
    node_modules/.bin/esbuild entry.js --bundle --minify --format=iife --global-name=d3 --target=es2020
} > "$here/../assets/d3.min.js"
