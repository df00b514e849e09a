"""From a work directory to a translator: raw text in, natural text out. Private to nsst."""
