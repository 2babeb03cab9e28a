teams:
  oncall: [bo@example.com, cy@example.com]

calendars:
  c_9f2e@group.calendar.google.com:
    name: Engineering
    owner: [ana@example.com]
    writer: [team:oncall]
