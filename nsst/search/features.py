"""The features of a log-linear model."""

# A later pass has either the search's features, or this one: how far a translation was behind the best before it.
TRAILING = "Trailing"


class Features(dict[str, float]):
    """Start weights by name, in the order of the features' slots. Stored models know a feature by its name."""

    def add(self, name: str, start_weight: float) -> int:
        """Declare a feature, and get its slot."""
        self[name] = start_weight
        return len(self) - 1
