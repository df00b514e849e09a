"""What the commands share: options, and what is made of them. Private to nsst."""
