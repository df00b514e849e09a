"""Reading text as users save it, atomic writes, array archives and freshness stamps. Private to nsst."""
