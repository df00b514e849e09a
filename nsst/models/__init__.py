"""Statistical and neural models that know nothing of a transducer's search. Private to nsst."""
