namespace DscRouter.Telemetry.Capture;

/// <summary>The file is no capture, or cannot be read at all. Damage further in is a warning instead.</summary>
internal sealed class CaptureException(string message, Exception? cause = null) : Exception(message, cause);
