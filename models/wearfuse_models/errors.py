"""The one error that this package raises for input it cannot work with."""


class ModelError(ValueError):
    """The windows, the settings or a model file cannot be used; the message says why."""
