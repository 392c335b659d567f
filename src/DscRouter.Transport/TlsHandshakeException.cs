namespace DscRouter.Transport;

/// <summary>The peer was reached, but TLS did not come about.</summary>
internal sealed class TlsHandshakeException(string why) : IOException($"the TLS handshake failed: {why}");
