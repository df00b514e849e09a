"""Documents and translation memories: read for training, and written back translated. Private to nsst."""
