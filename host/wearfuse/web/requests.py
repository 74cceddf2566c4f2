"""Read what the page sends, and put numbers in a form that it can read."""

from typing import Any

import numpy as np
from flask import abort, request

from wearfuse_models.layout import MODALITIES


def field(name: str, kind: Any) -> Any:
    try:
        body = request.get_json()
    except RecursionError:
        abort(400, "The request is nested too deeply.")
    if not (isinstance(body, dict) and isinstance(body.get(name), kind)):
        abort(400, f"The request lacks {name}, or has one of the wrong kind.")
    return body.get(name)


def asked_modality() -> str:
    modality = request.args.get("modality", MODALITIES[0])
    if modality not in MODALITIES:
        abort(400, f"The modality must be one of {', '.join(MODALITIES)}.")
    return modality


def listed(values: np.ndarray) -> list[Any]:
    """Turn an array into rounded lists for JSON, which has no NaN."""
    rounded = values.astype(float).round(2).astype(object)
    rounded[np.isnan(values)] = None
    return list(rounded.tolist())
