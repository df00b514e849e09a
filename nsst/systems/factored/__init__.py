"""The factored transducer: rules built from parts that are scored apart. Private to nsst."""
