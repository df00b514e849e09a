"""The one way of text into a model and out of it. Private to nsst."""
