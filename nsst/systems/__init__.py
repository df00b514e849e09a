"""The systems that translate, the record that describes one, and their registry. Private to nsst."""
