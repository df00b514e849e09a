"""The command line: the commands, their options and output, and how they stop. Private to nsst."""
