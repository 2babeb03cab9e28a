calendars:
  c_9f2e@group.calendar.google.com:
    name: Engineering
    writer: [bo@example.com]
