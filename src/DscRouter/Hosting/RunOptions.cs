using System.Net;
using DscRouter.Telemetry.Logging;
using Microsoft.Extensions.Logging;

namespace DscRouter.Hosting;

/// <summary>The options of <c>dsc-router run</c>.</summary>
/// <param name="Overwrite">Whether the file wins over what was committed since it was last read.</param>
/// <param name="Tls">For both ports, or null for neither.</param>
internal sealed record RunOptions(
    string? ConfigurationFile,
    bool Overwrite,
    string DataFolder,
    IPEndPoint Admin,
    IPEndPoint Http,
    AdminTls? Tls,
    LogFormat LogFormat,
    LogLevel LogLevel);
