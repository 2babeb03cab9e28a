name: folder
description: A policy in which each team owns a file
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
