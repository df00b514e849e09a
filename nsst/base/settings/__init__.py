"""The typed settings and the layers they are merged from. Private to nsst."""
