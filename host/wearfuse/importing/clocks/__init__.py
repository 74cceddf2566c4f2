"""When another tool's rows were truly sampled, and which of them were lost."""
