"""What every part stands on: files, compiled and parallel computing, and settings. Private to nsst."""
