using System.Net;
using DscRouter.Telemetry.Logging;
using Microsoft.Extensions.Logging;

namespace DscRouter.Hosting;

/// <summary>The options of <c>dsc-router run</c>.</summary>
internal sealed record RunOptions(string? ConfigurationFile, string DataFolder, IPEndPoint Http, LogFormat LogFormat, LogLevel LogLevel);
