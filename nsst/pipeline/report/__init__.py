"""The report and its pictures. Private to nsst."""
