"""What serves a person who reviews drafts: lessons, confidence and completion. Private to nsst."""
