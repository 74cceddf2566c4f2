"""Check servers against the system's own certificates, of which python.org's Python has none."""

import ssl


def system_trust() -> ssl.SSLContext:
    """A context that checks a server's certificate and name. Nothing global is changed."""
    # Imported late, because it loads the system's security libraries.
    import truststore

    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def distrust(error: ssl.SSLCertVerificationError) -> str:
    """Say why a certificate was refused, as what the server "has"."""
    cause = getattr(error, "verify_message", None) or error.args[-1]
    return f"has a certificate that is not trusted: {str(cause).strip().rstrip('.')}"
