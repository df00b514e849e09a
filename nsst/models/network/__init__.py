"""A network that chooses among candidates at each source position. Private to nsst."""
