"""How likely a reviewer is to keep each word of a draft: learned on dev, and shown in reviews. Private to nsst."""
