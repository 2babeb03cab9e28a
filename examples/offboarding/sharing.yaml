# 1. See what the leaver can reach: calendar-acl report sharing.yaml --who cy@example.com
# 2. Add the address to leavers, and apply.
# 3. Take them out of their Google groups, which no calendar rule can override.
# 4. Follow ../../docs/people.md before you delete the account: Google deletes the calendars that it owns.

defaults:
  mode: additive # people may still share by hand

leavers:
  - cy@example.com

teams:
  oncall: [bo@example.com, cy@example.com] # a leaver loses access although a team still names them

calendars:
  c_9f2e@group.calendar.google.com:
    name: Engineering
    writer: [team:oncall]

  c_4b7a@resource.calendar.google.com:
    name: Board room
