name: calendar-sharing
description: Applies the example policy
runtime:
  name: nodejs
  options:
    typescript: false
main: examples/policy/index.js
