"""What users teach a trained model: the journal of lessons, and the lessons in use. Private to nsst."""
