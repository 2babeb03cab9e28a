calendars:
  c_4b7a@resource.calendar.google.com:
    name: Board room
    owner: [group:facilities@example.com]
    reader: [team:oncall]
    freeBusyReader: [public]
