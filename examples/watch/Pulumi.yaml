name: watch
description: A policy with a notification channel for each calendar
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
