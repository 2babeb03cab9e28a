# Each of these may be defined once, so no team's file can loosen them.
defaults:
  mode: authoritative

guards:
  public: freeBusyReader
  internalDomains: [example.com]
  outsiders: reader
