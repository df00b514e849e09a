"""The published system: whole rules, counted. Private to nsst."""
