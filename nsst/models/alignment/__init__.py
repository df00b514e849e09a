"""Word alignment. Private to nsst."""
