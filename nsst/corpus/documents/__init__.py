"""From paired documents and translation memories to sentence pairs. Private to nsst."""
