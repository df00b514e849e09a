"""Translation over HTTP, in the manner of LibreTranslate. Private to nsst."""
