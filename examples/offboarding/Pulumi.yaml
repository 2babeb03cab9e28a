name: offboarding
description: Takes a leaver off every calendar
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
