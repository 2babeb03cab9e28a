name: single-rule
description: One sharing rule
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
